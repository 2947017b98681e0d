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
#include "framework/posterior/spread_belief.hpp"

namespace kinest::decision {

/// With this many draws, a probability of 95% is known to 0.4%.
constexpr std::size_t most_draws = 4000;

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

/// The standard deviation that a parameter's prior gives its value; infinite without one.
double prior_deviation(const Parameter& parameter);

/// One possible state of the process.
struct Draw {
    /// All of Study::parameters.
    Vector parameters;
    /// One per Knowledge::spreads().
    Vector spreads;
};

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
    /// Of the parameters that vary between runs.
    [[nodiscard]] const std::vector<SpreadBelief>& spreads() const { return spreads_; }
    /// The parameters at the other minima that fit as well.
    [[nodiscard]] std::vector<Vector> alternatives() const;

    /// Of the posterior or else of the bootstrap. May be empty.
    [[nodiscard]] const std::vector<Draw>& draws() const { return draws_; }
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
    std::vector<SpreadBelief> spreads_;
    std::vector<Draw> draws_;
    std::string basis_;
};

}  // namespace kinest::decision
