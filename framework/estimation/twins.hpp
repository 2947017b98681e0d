#pragma once

#include <cstddef>
#include <vector>

#include "framework/estimation/fit_point.hpp"
#include "framework/estimation/problem.hpp"

namespace kinest {

/// A minimum whose profiles span the same space as the best one's, so that only the bounds on the
/// spectra can tell the two apart. Swapping consecutive steps gives one.
struct Twin {
    Vector parameters;
    /// It fits as well as the best, so that the guess may decide.
    bool eligible = true;
};

/// The first of `minima` and the twins that its bounds do not clearly beat; none where it has no
/// such twin. The minima were fitted without model noise, which depends on the species' names.
std::vector<Twin> find_twins(const Problem& problem, const std::vector<FitPoint>& minima);

/// Whether the profiles at these two points span the same space.
bool are_twins(const Problem& problem, const FitPoint& first, const FitPoint& second);

/// The place among `minima` of the one that a twin has become; their number where none is near.
std::size_t place_of(const Twin& twin, const std::vector<FitPoint>& minima);

}  // namespace kinest
