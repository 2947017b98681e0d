#pragma once

#include <cstddef>
#include <vector>

#include "framework/estimation/search_state.hpp"

namespace kinest {

/// Where a walk stands.
struct Foothold {
    FitPoint point;
    /// Misfit::squares there, which is the scale of its deviance.
    double squares = 0;
    /// Other minima, from which a hop may take values. Never empty.
    const std::vector<Vector>& partners;
};

/// The end of hop number `index`: the parameters are changed in one of several ways, which are
/// taken in turn, and fitted again.
FitPoint hop(const SearchState& search, const Foothold& from, std::size_t index);

}  // namespace kinest
