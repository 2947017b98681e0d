#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "framework/estimation/fit_point.hpp"
#include "framework/estimation/problem.hpp"

namespace kinest {

/// The outcome of the whole procedure: search, variance method, final fit.
struct Estimate {
    /// The parameters that were fitted, as indices into Study::parameters.
    std::vector<std::size_t> free;
    /// The distinct minima, best first; never empty.
    std::vector<FitPoint> optima;
    /// Where there are spectra.
    VarianceEstimate variances;
    std::size_t starts = 1;
    /// The problem with the noise that its data showed: outliers left out, and weights fixed. Null
    /// where the problem was fitted as given.
    std::shared_ptr<const Problem> settled;
    /// The places in `optima` of those that tie with the best under a noise that depends on no
    /// minimum, whatever their deviances.
    std::vector<std::size_t> tied;
    /// As Search::doubt.
    std::string search_doubt;

    /// The problem whose minima these are.
    [[nodiscard]] const Problem& fitted(const Problem& given) const {
        return settled ? *settled : given;
    }
    [[nodiscard]] const FitPoint& best() const { return optima.front(); }
};

/// The study's guess, under the noise model that a search starts with.
FitPoint initial_point(const Problem& problem);

/// Fits all parameters that are not fixed. Throws InputError where the model fails at every start.
Estimate estimate(const Problem& problem);

/// As estimate(), but with no final fit at variances that the method has fixed.
Estimate estimate_variances(const Problem& problem);

}  // namespace kinest
