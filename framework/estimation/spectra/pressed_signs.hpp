#pragma once

#include <vector>

#include "framework/estimation/fit_point.hpp"
#include "framework/estimation/problem.hpp"

namespace kinest {

/// Whether the spectra have learned noise, are not negative by default alone, and that default
/// moves a parameter by a good part of its error. Such noise takes the data below zero for long.
bool signs_bias_fit(const Problem& problem, const FitPoint& point,
                    const std::vector<std::size_t>& free);

Warning freed_signs_warning();

}  // namespace kinest
