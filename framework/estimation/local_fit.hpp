#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "framework/estimation/fit_point.hpp"
#include "framework/estimation/problem.hpp"

namespace kinest {

struct LocalFitOptions {
    /// The parameters to fit; the rest stay at the start. By default, all that are not fixed.
    std::optional<std::vector<std::size_t>> free;
    /// A few digits will do.
    bool rough = false;
    /// The start is the solution of a neighbouring problem.
    bool warm = false;
    /// Positive parameters move by factors rather than by steps, which serves far from a minimum.
    bool logarithmic = false;
    /// A deviance to beat. A fit that falls too slowly for that is given up.
    std::optional<double> rival;
    /// Beside `rough`: three digits of the model's values will do.
    bool coarse = false;
    /// Without `rough`: three digits will do for the first steps, as the start is only a guess.
    bool hasty = false;
    /// Draws the parameters towards an anchor, which at the start costs `pull` in deviance.
    struct Tether {
        Vector anchor;
        double pull = 0;
    };
    std::optional<Tether> tether;
};

/// The minimum that the study's solver and discretizer reach from `start`, under its noise model.
/// After an interrupt it is the best point so far, not converged.
FitPoint fit_locally(const Problem& problem, const FitPoint& start,
                     const LocalFitOptions& options = {});

}  // namespace kinest
