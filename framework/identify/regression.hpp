#pragma once

#include <cstddef>
#include <limits>
#include <vector>

#include "framework/identify/law.hpp"

namespace kinest::identify {

/// What one experiment shows of each reaction, apart from all others.
struct Evidence {
    /// With the concentrations that the laws are evaluated on.
    Course course;
    /// The points of the course that there are targets for. None where the experiment shows
    /// nothing.
    std::vector<std::size_t> points;
    /// Points x reactions: the extents per volume, or else the rates.
    Matrix targets;
    bool integrated = true;
};

/// A simulated course as evidence, for making one law resemble another.
Evidence as_evidence(Course course);

struct LawFit {
    Vector unknowns;
    /// For each of the law's constants, a positive value too small to matter much.
    Vector floors;
    /// Infinite where the law has no value on the evidence.
    double sum_of_squares = std::numeric_limits<double>::infinity();
    std::size_t points = 0;

    /// `aicc`, `aic` or `rmse`; less is better.
    [[nodiscard]] double metric(const std::string& name) const;
};

/// What AICc adds to -2 log likelihood for that many fitted numbers; infinite for too many.
double aicc_penalty(std::size_t fitted, std::size_t observations);

/// The least-squares fit of one law to one reaction's targets in every experiment. Constants are
/// non-negative and need no guess, but a fit `near` the answer saves the search for nonlinear ones.
LawFit regress(const Study& study, const Law& law, const std::vector<Evidence>& evidence,
               std::size_t reaction, const LawFit* near = nullptr);

/// Points x (the law's version of the targets, then its derivative by each unknown).
Matrix predict(const Law& law, std::size_t experiment, const Evidence& evidence,
               ConstSpan unknowns);

}  // namespace kinest::identify
