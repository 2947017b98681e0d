#pragma once

#include <cstddef>
#include <vector>

#include "framework/estimation/assessment.hpp"
#include "framework/output/result.hpp"

namespace kinest {

/// Draws about `count` samples, and adds `posterior`, each parameter's and constant's
/// `posterior_interval`, the draws and their warnings to a result that add_fit() has filled.
/// `minima` are those of the fit, best first.
void add_posterior(Result& result, const Assessment& assessment,
                   const std::vector<FitPoint>& minima, std::size_t count);

}  // namespace kinest
