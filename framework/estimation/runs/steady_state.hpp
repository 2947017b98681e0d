#pragma once

#include <optional>

#include "kinest/discretizer.hpp"

namespace kinest {

/// Every state of a system, and its derivatives (states x parameters).
struct SteadyState {
    Vector values;
    Matrix by_parameter;
    /// For each trigger, whether it holds there.
    std::vector<bool> held;
};

/// When a steady state is wanted, and for how long the experiment then runs.
struct SteadyTime {
    double start = 0, length = 1;
};

/// For a stretch that goes on from another, so that no trigger fires for holding at its start.
Layout past_start(Layout layout);

/// Integrates `system`, with its clock held just before the start, until nothing changes any more.
/// It so finds the state that the system does reach, whatever totals it conserves.
std::optional<Failure> find_steady_state(const Discretizer& discretizer, const System& system,
                                         SteadyTime time, ConstSpan parameters,
                                         SimulationRequest request, SteadyState& out);

}  // namespace kinest
