#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <vector>

#include "framework/estimation/assessment.hpp"

namespace kinest {

struct Bootstrap {
    /// All of Study::parameters, for each refit that converged.
    std::vector<Vector> refits;
    /// Refits that an interrupt cut short or skipped are neither among `refits` nor here.
    std::size_t failed = 0;
    std::string first_failure;
};

/// Refits `count` sets of redrawn data through the study's executor, each from the assessed point.
/// The result depends on the study's seed, and not on the executor. Needs Redrawer::possible().
Bootstrap bootstrap(const Assessment& assessment, std::size_t count);

/// The central interval of that confidence; NaN without values, or where one of them is NaN.
std::array<double, 2> percentile_interval(Vector values, double confidence);

}  // namespace kinest
