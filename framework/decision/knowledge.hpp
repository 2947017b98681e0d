#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "framework/decision/forecast.hpp"
#include "framework/estimation/assessment.hpp"
#include "framework/estimation/estimate.hpp"
#include "framework/output/result.hpp"

namespace kinest::decision {

/// A study, fitted as `kinest fit` does it.
class Fit {
public:
    explicit Fit(Study study);

    /// Before any noise was learned or outlier left out.
    [[nodiscard]] const Problem& given() const { return problem_; }
    [[nodiscard]] const Estimate& estimate() const { return estimate_; }
    [[nodiscard]] const Assessment& assessment() const { return assessment_; }

private:
    Problem problem_;
    Estimate estimate_;
    Assessment assessment_;
};

/// How a parameter scatters from one run to the next.
struct Scatter {
    double deviation = 0;
    bool logarithmic = false;
    double freedom = std::numeric_limits<double>::infinity();
};

/// The standard deviation that a parameter's prior gives it; infinite without one.
double prior_deviation(const Parameter& parameter);

/// What is known of a study's parameters: from its fit, or without data from its values and priors.
/// Indices are those of Study::parameters, and numbers are in base units.
class Knowledge {
public:
    /// Fits the study if it has data, and adds that fit to `result`, with the intervals and draws
    /// that the study asks for.
    Knowledge(const Study& study, Result& result);
    explicit Knowledge(std::shared_ptr<const Fit> fit);

    [[nodiscard]] const Study& study() const { return study_; }
    /// Null without data.
    [[nodiscard]] const Assessment* assessment() const;
    [[nodiscard]] const Vector& values() const { return values_; }
    [[nodiscard]] const std::vector<std::size_t>& free() const { return free_; }

    /// Without data, a parameter that has no prior counts as exact.
    [[nodiscard]] const Covariance& covariance() const { return covariance_; }
    /// What the errors amount to. It may be singular.
    [[nodiscard]] Matrix information() const;
    /// A function of this value, with this gradient by `parameters`.
    [[nodiscard]] Forecast forecast(double value, ConstSpan gradient,
                                    const std::vector<std::size_t>& parameters) const;
    /// Nothing where the parameter is the same in every run.
    [[nodiscard]] std::optional<Scatter> scatter(std::size_t parameter) const;

    /// Of the posterior or else of the bootstrap, each with all parameters. May be empty.
    [[nodiscard]] const std::vector<Vector>& draws() const { return draws_; }
    /// "posterior", "bootstrap", "linearisation" or "priors".
    [[nodiscard]] const std::string& basis() const { return basis_; }

private:
    void take_fit();
    void take_priors();
    void take_draws(const Result& result, const std::string& kind);

    std::shared_ptr<const Fit> fit_;
    Study study_;
    Vector values_;
    std::vector<std::size_t> free_;
    Matrix information_;
    Covariance covariance_;
    std::vector<Vector> draws_;
    std::string basis_;
};

}  // namespace kinest::decision
