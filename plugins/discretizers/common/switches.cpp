#include "common/switches.hpp"

#include <algorithm>
#include <cmath>

namespace kinest::discretizers {

namespace {

/// A function may change sign and back within a step. So each step is probed in this many parts,
/// which are halved while the function bends in them.
constexpr int parts = 4;
constexpr double allowed_bend = 0.1;
constexpr double finest_share = 1e-4;
/// Even halves could fall in step with a periodic function.
constexpr double uneven_half = 0.46;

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
        last_ = probe(at.time, y.column(0));
        for (std::size_t i = 0; i < values_.size(); ++i) mode.switches[i] = values_[i] >= 0;
        if (mode.switches == equations_.mode().switches) return failure;
        equations_.set_mode(mode);
    }
    return Failure{at.time, "", "a switch chatters: each of its sides leads to the other"};
}

Switches::Probe Switches::probe(double t, ConstSpan state) {
    jacobian_.reset(values_.size(), equations_.time_column() + 1);
    equations_.system().switch_functions(t, state, values_, &jacobian_);
    const ConstSpan by_time = jacobian_.column(equations_.time_column());
    Probe found{t, values_, {by_time.begin(), by_time.end()}};
    for (std::size_t i = 0; i < values_.size() && !found.changed; ++i) {
        if ((values_[i] >= 0) != equations_.mode().switches[i]) found.changed = i;
    }
    return found;
}

Switches::Probe Switches::probe(Stepper& stepper, double t) {
    stepper.end_at(t, state_);
    // Where this fails, so will the next step or sample, which can report it.
    algebraic_.solve(t, state_);
    return probe(t, state_.column(0));
}

std::optional<Instant> Switches::locate(Stepper& stepper, double from, double resolution) {
    if (values_.empty()) return {};
    const double to = stepper.time();
    // The probes still to be passed, the earliest last.
    std::vector<Probe> ahead;
    Probe low = last_;
    low.time = from;
    for (int part = 1; part <= parts; ++part) {
        ahead.push_back(probe(stepper, part == parts ? to : from + (to - from) * part / parts));
        while (!ahead.empty()) {
            const Probe& high = ahead.back();
            Probe middle = probe(stepper, low.time + uneven_half * (high.time - low.time));
            const bool finest = high.time - low.time < finest_share * (to - from);
            if (!finest && bends(low, middle, high)) {
                ahead.push_back(std::move(middle));
            } else if (middle.changed || high.changed) {
                return middle.changed ? narrow(stepper, low, middle, resolution)
                                      : narrow(stepper, middle, high, resolution);
            } else {
                low = std::move(ahead.back());
                ahead.pop_back();
            }
        }
    }
    // A stepper stands by the latest call.
    stepper.end_at(to, state_);
    last_ = std::move(low);
    return {};
}

/// Whether a function strays so far from a line that it may cross zero unseen.
bool Switches::bends(const Probe& low, const Probe& middle, const Probe& high) {
    for (std::size_t i = 0; i < low.values.size(); ++i) {
        const double change = high.values[i] - low.values[i];
        const double stray = std::abs(middle.values[i] - (low.values[i] + uneven_half * change));
        const double turn = std::abs(middle.by_time[i] - low.by_time[i]) +
                            std::abs(high.by_time[i] - middle.by_time[i]);
        const double margin = std::min(
            {std::abs(low.values[i]), std::abs(middle.values[i]), std::abs(high.values[i])});
        const double bend = std::max(stray, turn * (high.time - low.time) / 8);
        if (bend > allowed_bend * std::max(margin, std::abs(change))) return true;
    }
    return false;
}

/// False position, with every third trial a bisection.
Instant Switches::narrow(Stepper& stepper, Probe low, Probe high, double resolution) {
    for (int trial = 1; high.time - low.time > resolution; ++trial) {
        const std::size_t index = *high.changed;
        double share = low.values[index] / (low.values[index] - high.values[index]);
        if (trial % 3 == 0 || !std::isfinite(share)) share = 0.5;
        const double t =
            std::min(std::max(low.time + share * (high.time - low.time), low.time + resolution / 2),
                     high.time - resolution / 2);
        Probe found = probe(stepper, t);
        (found.changed ? high : low) = std::move(found);
    }
    return {.time = high.time, .switch_index = high.changed};
}

void Switches::differentiate(Stepper& stepper, const Matrix& y, Instant& at) {
    if (y.columns() == 1) return;
    probe(at.time, y.column(0));
    Vector slope(y.rows());
    equations_.system().evaluate(at.time, y.column(0), slope);
    stepper.correct_slope(slope);
    algebraic_.complete_slope(at.time, y.column(0), slope);

    const std::size_t index = *at.switch_index;
    double rate = jacobian_(index, equations_.time_column());
    for (std::size_t i = 0; i < slope.size(); ++i) rate += jacobian_(index, i) * slope[i];
    at.gradient.assign(y.columns() - 1, 0.0);
    if (rate == 0) return;
    for (std::size_t column = 0; column < equations_.time_column(); ++column) {
        equations_.chain(column, -jacobian_(index, column) / rate, y, {}, at.gradient.data(), 1);
    }
}

}  // namespace kinest::discretizers
