#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "framework/estimation/estimate.hpp"
#include "framework/identify/incremental.hpp"

namespace kinest::identify {

/// The data cannot tell a combination from the best one while their AICc differ by less.
inline constexpr double rival_margin = 4;

/// A combination, fitted to the raw data.
struct Trial {
    Choice choice;
    /// With the parameters of the combination's problem.
    FitPoint point;
    double aicc = 0;
    /// Its Akaike weight among all trials.
    double weight = 0;
};

struct Selection {
    /// Best first; never empty. Combinations that could not be integrated are left out.
    std::vector<Trial> trials;
    /// False where the limit or an interrupt ended the search while it still paid.
    bool complete = true;
    /// The winner, fitted as `fit` would.
    std::unique_ptr<Problem> problem;
    Estimate estimate;

    [[nodiscard]] const Trial& best() const { return trials.front(); }
    /// How many trials are within the margin, the best included.
    [[nodiscard]] std::size_t contenders() const;
    /// The winner's study, with the estimates as its guesses.
    [[nodiscard]] Study fitted_study() const;
};

/// Fits the combinations that the incremental step favours, and then the neighbours of all that do
/// well, until none is left. The result is the same for any executor. Throws InputError.
Selection select_laws(const Scheme& scheme, const IncrementalStep& incremental);

}  // namespace kinest::identify
