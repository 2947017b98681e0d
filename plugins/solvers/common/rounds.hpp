#pragma once

#include <functional>

#include "position.hpp"

namespace kinest::solvers {

/// One run of another library's solver.
struct Round {
    Vector x;
    int iterations = 0;
    /// A limit of the user's has ended the run, or "".
    std::string limit;
    /// The run met the user's own tolerance.
    bool satisfied = false;
};

/// Runs `round` from `position`, and again with fresh scales, until the position is a minimum.
/// Near one, up to `newton_steps` full steps come first: they are cheaper than setting a library
/// up.
Solution solve_in_rounds(Position& position, SolveRequest request, int newton_steps,
                         const std::function<Round()>& round);

}  // namespace kinest::solvers
