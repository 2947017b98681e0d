#include "common/switches.hpp"

#include <algorithm>
#include <cmath>

namespace kinest::discretizers {

namespace {

/// A function may change sign and back within a step, so each step is probed this often.
constexpr int probes = 8;

}  // namespace

Switches::Switches(Equations& equations, AlgebraicSolver& algebraic)
    : equations_(equations),
      algebraic_(algebraic),
      values_(equations.layout().switches),
      state_(equations.states(), 1) {}

Outcome Switches::settle(const Instant& at, Matrix& y) {
    if (values_.empty()) return algebraic_.solve(at.time, y, at.gradient);
    Mode mode = equations_.mode();
    for (std::size_t round = 0; round < 2 * values_.size() + 4; ++round) {
        Outcome failure = algebraic_.solve(at.time, y, at.gradient);
        equations_.system().switch_functions(at.time, y.column(0), values_, nullptr);
        for (std::size_t i = 0; i < values_.size(); ++i) mode.switches[i] = values_[i] >= 0;
        if (mode.switches == equations_.mode().switches) return failure;
        equations_.set_mode(mode);
    }
    return Failure{at.time, "", "a switch chatters: each of its sides leads to the other"};
}

std::optional<std::size_t> Switches::changed_at(Stepper& stepper, double t) {
    stepper.end_at(t, state_);
    // Where this fails, so will the next step or sample, which can report it.
    algebraic_.solve(t, state_);
    equations_.system().switch_functions(t, state_.column(0), values_, nullptr);
    for (std::size_t i = 0; i < values_.size(); ++i) {
        if ((values_[i] >= 0) != equations_.mode().switches[i]) return i;
    }
    return {};
}

std::optional<Instant> Switches::locate(Stepper& stepper, double from, double resolution) {
    if (values_.empty()) return {};
    const double to = stepper.time();
    double low = from;
    for (int probe = 1; probe <= probes; ++probe) {
        const double high = probe == probes ? to : from + (to - from) * probe / probes;
        if (const auto changed = changed_at(stepper, high)) {
            return narrow(stepper, low, {.time = high, .switch_index = changed}, resolution);
        }
        low = high;
    }
    return {};
}

/// False position, with every third trial a bisection.
Instant Switches::narrow(Stepper& stepper, double low, Instant high, double resolution) {
    Vector at_high = values_;
    changed_at(stepper, low);
    Vector at_low = values_;
    for (int trial = 1; high.time - low > resolution; ++trial) {
        const std::size_t index = *high.switch_index;
        double share = at_low[index] / (at_low[index] - at_high[index]);
        if (trial % 3 == 0 || !std::isfinite(share)) share = 0.5;
        const double t = std::min(std::max(low + share * (high.time - low), low + resolution / 2),
                                  high.time - resolution / 2);
        if (const auto changed = changed_at(stepper, t)) {
            high = {.time = t, .switch_index = changed};
            at_high = values_;
        } else {
            low = t;
            at_low = values_;
        }
    }
    return high;
}

void Switches::differentiate(Stepper& stepper, const Matrix& y, Instant& at) {
    if (y.columns() == 1) return;
    Matrix jacobian(values_.size(), equations_.time_column() + 1);
    equations_.system().switch_functions(at.time, y.column(0), values_, &jacobian);
    Vector slope(y.rows());
    equations_.system().evaluate(at.time, y.column(0), slope);
    stepper.correct_slope(slope);
    algebraic_.complete_slope(at.time, y.column(0), slope);

    const std::size_t index = *at.switch_index;
    double rate = jacobian(index, equations_.time_column());
    for (std::size_t i = 0; i < slope.size(); ++i) rate += jacobian(index, i) * slope[i];
    at.gradient.assign(y.columns() - 1, 0.0);
    if (rate == 0) return;
    for (std::size_t column = 0; column < equations_.time_column(); ++column) {
        equations_.chain(column, -jacobian(index, column) / rate, y, {}, at.gradient.data(), 1);
    }
}

}  // namespace kinest::discretizers
