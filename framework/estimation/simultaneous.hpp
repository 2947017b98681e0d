#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "framework/estimation/fit_point.hpp"
#include "framework/estimation/problem.hpp"

namespace kinest {

/// Fits with the states as unknowns. Nothing where the solver takes no constraints, the discretizer
/// has no such form, or the start cannot be transcribed. The result is a start for a last,
/// sequential fit: its objective is not set.
std::optional<FitPoint> fit_simultaneously(const Problem& problem, const FitPoint& start,
                                           const std::vector<std::size_t>& free, bool rough);

}  // namespace kinest
