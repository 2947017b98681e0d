#include "common/walk.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <utility>

#include "kinest/toolkit/text.hpp"

namespace kinest::discretizers {

namespace {

/// Switching this often in a row, each time within `chatter_share` of the span, is chattering.
constexpr int chatter_count = 20;
constexpr double chatter_share = 1e-7;
constexpr int bound_halvings = 24;
/// Locating a switch costs about as much as this many steps.
constexpr int steps_per_switching = 10;
/// A stretch shorter than this share of the time is too short to take a step in.
constexpr double sliver_share = 1e-13;
/// Near time zero, a switch is located as finely as it would be at this share of the span.
constexpr double finest_time_share = 1e-3;
/// A state may pass its bound by this many tolerances.
constexpr double tolerances_of_slack = 100;

}  // namespace

Walk::Walk(std::unique_ptr<System> system, Sampling sampling)
    : equations_(std::move(system)),
      algebraic_(equations_),
      switches_(equations_, algebraic_),
      triggers_(equations_, switches_),
      sampler_(equations_),
      sampling_(std::move(sampling)),
      state_(equations_.states(), 1) {}

Leg Walk::whole() const {
    return {.from = sampling_.start,
            .to = sampling_.times.empty() ? sampling_.start : sampling_.times.back(),
            .end_sample = sampling_.times.size()};
}

void Walk::set_parameters(ConstSpan parameters) {
    equations_.set_parameters(parameters, whole().from, whole().to);
    equations_.align_events(sampling_);
}

Outcome Walk::simulate(Stepper& stepper, const Accuracy& accuracy, ConstSpan parameters,
                       bool sensitivities, Samples& out) {
    set_parameters(parameters);
    equations_.initial(sensitivities, y_);
    sampler_.prepare(sampling_.times.size(), y_.columns() - 1, out);
    return run(stepper, accuracy, whole(), y_, out);
}

Outcome Walk::run(Stepper& stepper, const Accuracy& accuracy, const Leg& leg, Matrix& y,
                  Samples& out) {
    accuracy_ = accuracy;
    out_ = &out;
    next_sample_ = leg.first_sample;
    end_sample_ = leg.end_sample;
    stepper.reset(accuracy, y.columns());

    Instant at{.time = leg.from};
    if (auto failure = record_start(stepper, leg, y)) return failure;
    if (auto failure = enter(leg, y)) return failure;
    if (auto failure = pass_events(stepper, at, Motion::followed, y)) return failure;
    double earlier = at.time;
    for (int switchings = 0, hasty = 0; at.time < leg.to;) {
        const double from = at.time;
        if (auto failure = advance(stepper, at, next_halt(at.time, leg), y)) return failure;
        hasty = at.switch_index && at.time - from < chatter_share * span() ? hasty + 1 : 0;
        if (hasty > chatter_count ||
            (at.switch_index && ++switchings > accuracy.max_steps / steps_per_switching)) {
            return chatter(earlier, at.time, y.column(0));
        }
        earlier = from;
        if (auto failure = pass_events(stepper, at, Motion::followed, y)) return failure;
    }
    if (!at.gradient.empty()) stepper.skip({.time = at.time}, y);
    algebraic_.shift(at.time, at.gradient, {}, y);
    if (!all_finite(y.values())) {
        return equations_.failure(at.time, y.column(0), "its sensitivities are not finite");
    }
    if (next_sample_ < end_sample_) sampler_.record(next_sample_, at.time, y, out);
    return {};
}

/// The next event, the next stop before a pulse, or the leg's end.
Instant Walk::next_halt(double now, const Leg& leg) const {
    Instant halt{.time = leg.to};
    const std::vector<Event>& events = equations_.events();
    const std::size_t next = equations_.mode().events_passed;
    if (next < events.size() && events[next].time <= leg.to) {
        halt = {events[next].time, events[next].time_gradient, next};
    }
    const double sliver = sliver_share * std::max(std::abs(now), span());
    const auto stop = std::ranges::upper_bound(equations_.stops(), now + sliver);
    if (stop != equations_.stops().end() && *stop < halt.time - sliver) return {.time = *stop};
    return halt;
}

Failure Walk::chatter(double since, double now, ConstSpan state) {
    if (Outcome failure = triggers_.blame(since, now)) return *failure;
    return equations_.failure(now, state,
                              "a switch chatters: the state is pushed back onto it from both sides "
                              "(replace the step by a smooth function)");
}

Outcome Walk::enter(const Leg& leg, Matrix& y) {
    mode_.events_passed = 0;
    for (const Event& event : equations_.events()) {
        if (std::isnan(event.time)) return Failure{leg.from, "", "an event's time is no number"};
        if (event.time < leg.from || (event.time == leg.from && !leg.opens)) ++mode_.events_passed;
    }
    mode_.switches.assign(equations_.layout().switches, true);
    equations_.set_mode(mode_);
    return triggers_.start({.time = leg.from}, y);
}

/// An event that moves away from the start, such as a lag of zero, leaves the sample there alone.
Outcome Walk::record_start(Stepper& stepper, const Leg& leg, const Matrix& y) {
    const auto leaves = [&](const Event& event) {
        return event.time == leg.from && !event.time_gradient.empty();
    };
    if (next_sample_ == end_sample_ || sampling_.times[next_sample_] != sampling_.start ||
        std::ranges::none_of(equations_.events(), leaves)) {
        return {};
    }
    Instant at{.time = leg.from};
    sample_ = y;
    if (auto failure = enter(leg, sample_)) return failure;
    if (auto failure = pass_events(stepper, at, Motion::ignored, sample_)) return failure;
    sampler_.record(next_sample_++, at.time, sample_, *out_);
    return {};
}

/// Lets all that is due at `at` happen, and leaves `y` consistent.
Outcome Walk::pass_events(Stepper& stepper, Instant& at, Motion motion, Matrix& y) {
    if (auto failure = triggers_.fire(at, y)) return failure;
    const std::vector<Event>& events = equations_.events();
    for (std::size_t next = equations_.mode().events_passed;
         next < events.size() && events[next].time <= at.time; ++next) {
        const Event& event = events[next];
        const bool moves_apart = motion == Motion::followed && event.time_gradient != at.gradient;
        if (moves_apart || event.jumps) {
            if (auto failure = switches_.settle(at, y)) return failure;
        }
        if (moves_apart) {
            Instant due{at.time, event.time_gradient, next};
            stepper.skip(due, y);
            algebraic_.shift(at.time, at.gradient, due.gradient, y);
            at = std::move(due);
        }
        if (event.jumps) equations_.jump(next, y);
        mode_ = equations_.mode();
        mode_.events_passed = next + 1;
        equations_.set_mode(mode_);
        if (auto failure = triggers_.fire(at, y)) return failure;
    }
    if (auto failure = switches_.settle(at, y)) return failure;
    algebraic_.measure(at.time, span(), y.column(0));
    return check(at.time, y.column(0));
}

/// Integrates to `end`, or to a switch before it, and moves `at` there.
Outcome Walk::advance(Stepper& stepper, Instant& at, Instant end, Matrix& y) {
    if (auto failure = stepper.begin(at, end.time, y)) return failure;
    sample_.reset(y.rows(), y.columns());
    double from = at.time;
    for (int steps = 1;; ++steps) {
        if (auto failure = stepper.step()) return failure;
        const double to = stepper.time();
        const double resolution =
            8 * std::numeric_limits<double>::epsilon() *
            std::max({std::abs(from), std::abs(to), finest_time_share * span()});
        auto crossing = switches_.locate(stepper, from, resolution);
        if (crossing && crossing->time < end.time) end = std::move(*crossing);
        if (auto failure = check_bounds(stepper, from, std::min(to, end.time))) return failure;
        if (end.switch_index || to >= end.time) break;
        if (auto failure = record_before(stepper, to)) return failure;
        if (equations_.algebraic() > 0 || steps >= accuracy_.max_steps) {
            stepper.interpolate(to, state_);
            algebraic_.measure(to, span(), state_.column(0));
        }
        if (steps >= accuracy_.max_steps) {
            return equations_.failure(to, state_.column(0),
                                      "it changes too fast to follow in " + std::to_string(steps) +
                                          " steps (the discretizer's max_steps)");
        }
        from = to;
    }
    stepper.end_at(end.time, y);
    if (auto failure = algebraic_.solve(end.time, y)) return failure;
    if (end.switch_index) switches_.differentiate(stepper, y, end);
    stepper.finish(end, y);
    at = std::move(end);
    if (auto failure = record_before(stepper, at.time)) return failure;
    return check(at.time, y.column(0));
}

Outcome Walk::record_before(Stepper& stepper, double time) {
    for (; next_sample_ < end_sample_ && sampling_.times[next_sample_] < time; ++next_sample_) {
        const double t = sampling_.times[next_sample_];
        stepper.interpolate(t, sample_);
        if (auto failure = algebraic_.solve(t, sample_)) return failure;
        sampler_.record(next_sample_, t, sample_, *out_);
    }
    return {};
}

/// Where the last step ends beyond a bound, finds when it got there.
Outcome Walk::check_bounds(Stepper& stepper, double from, double to) {
    if (!equations_.bounded()) return {};
    const auto check_at = [&](double t) {
        stepper.interpolate(t, state_);
        return check(t, state_.column(0));
    };
    Outcome failure = check_at(to);
    for (int halving = 0; failure && halving < bound_halvings; ++halving) {
        const double middle = (from + failure->time) / 2;
        if (Outcome earlier = check_at(middle)) {
            failure = std::move(earlier);
        } else {
            from = middle;
        }
    }
    return failure;
}

Outcome Walk::check(double t, ConstSpan state) {
    if (!all_finite(state)) return equations_.failure(t, state, "");
    if (!equations_.bounded()) return {};
    const Layout& layout = equations_.layout();
    const double share = std::max(bound_slack, tolerances_of_slack * accuracy_.tolerance);
    for (std::size_t i = 0; i < state.size(); ++i) {
        const double slack = share * equations_.sizes()[i];
        if (!layout.lower.empty() && state[i] < layout.lower[i] - slack) {
            return Failure{t, layout.states[i],
                           "it has fallen below its lower bound of " + to_text(layout.lower[i])};
        }
        if (!layout.upper.empty() && state[i] > layout.upper[i] + slack) {
            return Failure{t, layout.states[i],
                           "it has risen above its upper bound of " + to_text(layout.upper[i])};
        }
    }
    return {};
}

}  // namespace kinest::discretizers
