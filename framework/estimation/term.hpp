#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "framework/estimation/run.hpp"

namespace kinest {

class Problem;
class Random;
struct FitPoint;

struct TermInput {
    /// One per Study::parameters.
    ConstSpan parameters;
    /// One of each per experiment.
    const std::vector<Run>& runs;
    const std::vector<Samples>& samples;
    bool rough = false;
};

struct TermTotals {
    double objective = 0;
    /// -2 log likelihood but for a constant, which `objective` is unless that is least squares.
    double deviance = 0;
    /// The sum of squares of the data over its variance, by which errors of integration are
    /// magnified.
    double signal = 0;
    /// How far inner minimisations may have stopped short.
    double shortfall = 0;
};

/// The objective's derivatives, split as the simultaneous form needs them.
struct Derivatives {
    /// For each experiment, times x outputs: the gradient by the samples, and the Gauss-Newton
    /// curvature of measured values, which is diagonal in the samples.
    std::vector<Matrix> by_sample, sample_curvature;
    /// The gradient with the samples held.
    Vector by_parameter;
    /// The curvature of all else (spectra, area fractions, priors), with the samples following the
    /// parameters.
    Matrix curvature;
};

/// Noise that the fit does not weight by, and that so widens its errors.
struct Disturbance {
    std::string name;
    /// The covariance that it adds to half the objective's gradient, by Part::parameters.
    Matrix score_variance;
    /// How well its size is known, as degrees of freedom; 0 stands for exactly.
    double freedom = 0;
};

/// What it costs one error's square that noise with a shape was estimated.
struct ShapeDoubt {
    /// Half the variance of that square: a share's square over its degrees of freedom.
    double spread = 0;
    /// How much of the square the maximum-likelihood noise would have missed.
    double excess = 0;
};

/// What data whose variance is known, or estimated as one, tells of the parameters. Everything is
/// at the maximum-likelihood variance.
struct Part {
    /// Indices into Study::parameters.
    std::vector<std::size_t> parameters;
    /// The expected information, and its diagonal before anything was eliminated.
    Matrix information;
    Vector gross;
    /// The number of measurements; none for a prior.
    double cells = 0;
    /// Cells less what eliminated unknowns use up. An Assessment takes off the parameters' share.
    double freedom = 0;
    bool estimated = false;

    // Each of these may be empty.

    /// What the residuals add to the information for the errors, though not for the rank.
    Matrix residual_term;
    /// The force with which bounds on eliminated unknowns hold the parameters back.
    Vector pull;
    std::vector<Disturbance> disturbances;
    /// For noise with a shape, whose information is already corrected. It is given the answer of
    /// all of Study::parameters to the gradient of the quantity in question.
    std::function<ShapeDoubt(ConstSpan)> doubt;
    /// For a spread between runs: how many runs are drawn from it, and the degrees of freedom to
    /// which an Assessment finds it known.
    double runs = 0, spread_freedom = 0;

    /// From the maximum-likelihood variance to the unbiased one; NaN with no freedom left.
    [[nodiscard]] double correction() const;
    /// A draw of the true variance over the unbiased estimate.
    [[nodiscard]] double draw_inflation(Random& random) const;
};

/// The density of measured data, with all its constants.
struct Evidence {
    double log_likelihood = 0;
    /// What was fitted beside the parameters: variances and pure spectra.
    double nuisances = 0;
};

/// One share of the objective: measured values, spectra, priors. An object serves one thread, and
/// every method but evaluate() speaks of the last evaluation.
class Term {
public:
    Term() = default;
    Term(const Term&) = delete;
    Term& operator=(const Term&) = delete;
    virtual ~Term() = default;

    /// Why the term cannot be evaluated there, or nothing.
    virtual std::optional<Fault> evaluate(const TermInput& input, TermTotals& totals) = 0;
    virtual void add_derivatives(const TermInput& input, Derivatives& derivatives) const = 0;

    /// Makes the last evaluation the start of those that follow.
    virtual void keep() {}
    /// Writes down what was eliminated, as a start for another fit.
    virtual void store(FitPoint& /*point*/) const {}

    /// Needs the samples' sensitivities.
    virtual std::vector<Part> assess(const TermInput& input) = 0;

    // `parts` are those of assess(), as an Assessment has completed them.

    /// Nothing for a term that holds no data.
    [[nodiscard]] virtual Evidence evidence(const std::vector<Part>& /*parts*/) const { return {}; }
    /// Replaces the term's data, in a copy of the study, by a draw from the fitted model and noise.
    /// Safe from several threads.
    virtual void redraw(const TermInput& input, const std::vector<Part>& parts, Random& random,
                        Study& copy) const = 0;
};

/// The terms of a problem, in terms.cpp: the one place that names every kind.
std::vector<std::unique_ptr<Term>> make_terms(const Problem& problem, const FitPoint& start);

inline Vector gather(ConstSpan values, const std::vector<std::size_t>& indices) {
    Vector out;
    out.reserve(indices.size());
    for (const std::size_t index : indices) out.push_back(values[index]);
    return out;
}

/// Adds a square `part` to those rows and columns of `whole`.
inline void add_at(Matrix& whole, double factor, const Matrix& part,
                   const std::vector<std::size_t>& at) {
    for (std::size_t j = 0; j < at.size(); ++j) {
        for (std::size_t k = 0; k < at.size(); ++k) whole(at[k], at[j]) += factor * part(k, j);
    }
}

}  // namespace kinest
