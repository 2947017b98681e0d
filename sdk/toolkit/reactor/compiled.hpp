#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "equations.hpp"
#include "hot_routines.hpp"
#include "kinest/toolkit/formula_program.hpp"
#include "pulses.hpp"

namespace kinest::reactor {

/// The routines of every system's program. Those of its jumps follow. All from `initial_routine`
/// on give values and then their derivatives.
enum Routine : std::size_t {
    rates_routine,
    /// The Jacobian, and then the rates.
    jacobian_routine,
    outputs_routine,
    output_jacobian_routine,
    switches_routine,
    conditions_routine,
    equilibria_routine,
    initial_routine,
    times_routine,
    switch_jacobian_routine,
};

/// What the clones of a system share. The registers begin with the Jacobian's columns (states,
/// parameters, time), then come the timers' flags, the switches', three for each input, and
/// the expansions of the equilibria.
struct Compiled {
    struct Jump {
        std::size_t routine = 0;
        Pattern pattern;
    };

    Layout layout;
    formula::Program program;
    std::shared_ptr<HotRoutines> hot = std::make_shared<HotRoutines>();
    Pattern initial_pattern, time_pattern, switch_pattern;
    /// One per timer.
    std::vector<std::optional<Jump>> jumps;
    /// One per trigger.
    std::vector<Jump> firings;
    std::vector<Speciation> speciations;
    PulseFinder pulses;
    bool driven_by_time = false;
    /// The rates use a state that changes at a constant rate.
    bool driven_by_ramps = false;
    std::vector<Input> inputs;
    /// The times at which any input changes piece, ascending.
    Vector knots;

    double start = 0;
    std::vector<State> states;
    /// The most results of any routine.
    std::size_t longest_result = 0;
};

Compiled compile(const Equations& equations, const std::vector<std::string>& outputs);

}  // namespace kinest::reactor
