#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "kinest/matrix.hpp"
#include "kinest/plugin.hpp"

namespace kinest {

/// A parameter that could be fitted, in base units. Every index and every vector of parameters in
/// this file follows EstimabilityService::candidates().
struct Candidate {
    std::string name;
    double guess = 0;
    double lower = -std::numeric_limits<double>::infinity();
    double upper = std::numeric_limits<double>::infinity();
    /// The guess's absolute value, or a typical size where the guess is zero.
    double size = 1;
    /// How far off the guess may be, where the user has said.
    std::optional<double> uncertainty;
};

/// A request to fit some candidates, with the rest held at `start`.
struct Subset {
    std::vector<std::size_t> fitted;
    Vector start;
    /// Bounds within the user's; empty for the user's own.
    Vector lower, upper;
    /// Tries many starts, as the study asks, and not `start` alone.
    bool search = false;
};

struct SubsetFit {
    Vector parameters;
    /// The weighted sum of squares. Infinite where the fit failed or was interrupted.
    double objective = std::numeric_limits<double>::infinity();
    /// NaN for a candidate that is held, or that the data do not determine.
    Vector standard_errors;
    bool converged = false;
};

/// Sensitivities and sub-fits, all under the same variances: those given, or else those of a fit of
/// all candidates. Values and spectra of any number of experiments look alike here.
class EstimabilityService {
public:
    virtual ~EstimabilityService() = default;

    /// Never empty.
    [[nodiscard]] virtual const std::vector<Candidate>& candidates() const = 0;
    /// The number of measured values.
    [[nodiscard]] virtual std::size_t observations() const = 0;

    /// One column per candidate, such that J'J is the Fisher information at `parameters`. Its rows
    /// are a rotation of those of the measured values, each over its standard deviation.
    virtual Matrix sensitivities(const Vector& parameters) = 0;

    /// One fit per subset, side by side where the executor allows.
    virtual std::vector<SubsetFit> fit(const std::vector<Subset>& subsets) = 0;
};

struct Selection {
    /// Every candidate, the most estimable first.
    std::vector<std::size_t> ranking;
    /// How many of those are to be fitted.
    std::size_t selected = 0;
    /// Where the final fit starts, and where it holds the others.
    Vector parameters;
    /// For each candidate that is not selected, why, as a clause: "the data hardly depend on it".
    std::vector<std::string> reasons;
    /// The method's own keys of the result's `estimability`. Lists of flat objects are printed.
    Node details;
    std::vector<Warning> warnings;
};

class EstimabilityAnalyzer : public Plugin {
public:
    static constexpr const char* kind = "estimability";

    [[nodiscard]] virtual Selection select(EstimabilityService& service) const = 0;
};

}  // namespace kinest
