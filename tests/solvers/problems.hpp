#pragma once

#include <complex>
#include <functional>
#include <string>
#include <vector>

#include "kinest/solver.hpp"

namespace kinest::testing {

/// Residuals are written for complex arguments, which gives exact derivatives by the complex step.
using Complex = std::complex<double>;
using Numbers = std::vector<Complex>;
using Residuals = std::function<Numbers(const Numbers&)>;

/// A sum of squares as a deviance: N log(SSE) or, with a known variance, SSE/variance.
class LeastSquares : public Nlp {
public:
    LeastSquares(Residuals residuals, Vector start, double variance = 0);

    [[nodiscard]] const Variables& variables() const override { return limits; }
    bool evaluate(ConstSpan x, bool derivatives, Evaluation& out) override;
    [[nodiscard]] double squares(ConstSpan x) const;

    Variables limits;
    int evaluations = 0;

private:
    Residuals residuals_;
    double variance_;
};

struct ClassicProblem {
    std::string name;
    Residuals residuals;
    Vector start;
    double least_squares = 0;
};

/// After More, Garbow and Hillstrom (1981) and NIST's reference data sets.
std::vector<ClassicProblem> classic_problems();

}  // namespace kinest::testing
