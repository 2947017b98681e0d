#include "framework/estimation/runs/steady_state.hpp"

#include <algorithm>
#include <cmath>

#include "framework/estimation/runs/wrapped_system.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// Each round is this many times as long as the one before, and the first as the experiment.
constexpr double lengthening = 10;
/// Enough for a second-order decay, which falls only tenfold in a round.
constexpr int most_rounds = 14;
/// The relative change in a round at which a state counts as steady.
constexpr double steady_change = 1e-7;
constexpr double rough_steady_change = 1e-4;
/// Derivatives are integrated less accurately, and may change this many times as much.
constexpr double derivative_slack = 100;
/// Below this share of its typical size, a state is judged against that share.
constexpr double small_share = 1e-3;

std::shared_ptr<const Layout> layout_of_states(Layout layout) {
    layout.outputs = layout.states;
    layout.output_jacobian.clear();
    for (int i = 0; i < int(layout.states.size()); ++i) layout.output_jacobian.push_back({i, i});
    return std::make_shared<const Layout>(std::move(layout));
}

std::vector<bool> triggers_at(System& system, ConstSpan parameters, ConstSpan state) {
    system.set_parameters(parameters);
    Vector functions(system.layout().switches);
    Mode mode{.switches = std::vector<bool>(functions.size())};
    // A switch can only be made of earlier ones.
    for (std::size_t i = 0; i < functions.size(); ++i) {
        system.switch_functions(0, state, functions, nullptr);
        mode.switches[i] = functions[i] >= 0;
        system.set_mode(mode);
    }
    std::vector<bool> held;
    for (std::size_t i = 0; i < system.layout().triggers.size(); ++i)
        held.push_back(system.holds(i));
    return held;
}

/// One round: the system from a given state, running `pace` times as fast, with its clock held.
/// A round so spans the same time for the discretizer as the experiment does.
class Settling final : public WrappedSystem {
public:
    Settling(const System& system, std::shared_ptr<const Layout> layout, double clock, double pace,
             SteadyState from)
        : WrappedSystem(system, std::move(layout)),
          clock_(clock),
          pace_(pace),
          from_(std::move(from)) {
        const Layout& own = this->layout();
        const auto pace_of = [&](std::size_t row) { return row < own.differential ? pace : 1; };
        for (const auto [row, column] : own.jacobian) {
            if (std::size_t(column) == time_column()) by_time_.push_back(paces_.size());
            paces_.push_back(pace_of(row));
        }
        for (std::size_t row = 0; row < own.states.size(); ++row) paces_.push_back(pace_of(row));
    }

    [[nodiscard]] std::unique_ptr<System> clone() const override {
        return std::make_unique<Settling>(*this);
    }

    void set_parameters(ConstSpan parameters) override {
        inner_->set_parameters(parameters);
        events_passed_ = std::size_t(std::ranges::count_if(
            inner_->events(), [&](const Event& event) { return event.time < clock_; }));
        set_mode({});
    }

    void set_mode(const Mode& mode) override { inner_->set_mode({events_passed_, mode.switches}); }

    void initial(Span state, Matrix& by_parameter) override {
        std::ranges::copy(from_.values, state.begin());
        by_parameter = from_.by_parameter;
    }

    void typical_sizes(Span sizes) override {
        inner_->typical_sizes(sizes);
        for (std::size_t i = 0; i < sizes.size(); ++i)
            sizes[i] = std::max(sizes[i], std::abs(from_.values[i]));
    }

    void evaluate(double /*t*/, ConstSpan state, Span f) override {
        inner_->evaluate(clock_, state, f);
        for (double& rate : f.first(layout().differential)) rate *= pace_;
    }

    void jacobian(double /*t*/, ConstSpan state, Span values) override {
        inner_->jacobian(clock_, state, values);
        hasten(values.first(layout().jacobian.size()));
    }

    void linearize(double /*t*/, ConstSpan state, Span values) override {
        inner_->linearize(clock_, state, values);
        hasten(values);
    }

    void outputs(double /*t*/, ConstSpan state, Span values) override {
        std::copy_n(state.begin(), values.size(), values.begin());
    }

    void output_jacobian(double /*t*/, ConstSpan /*state*/, Span values) override {
        std::ranges::fill(values, 1.0);
    }

    void switch_functions(double /*t*/, ConstSpan state, Span values, Matrix* jacobian) override {
        inner_->switch_functions(clock_, state, values, jacobian);
        if (jacobian != nullptr) std::ranges::fill(jacobian->column(time_column()), 0.0);
    }

    bool holds(std::size_t trigger) override { return inner_->holds(trigger); }

    void fire(std::size_t trigger, double /*t*/, Span state, Matrix& jacobian) override {
        inner_->fire(trigger, clock_, state, jacobian);
        std::ranges::fill(jacobian.column(time_column()), 0.0);
    }

private:
    [[nodiscard]] std::size_t time_column() const {
        return layout().states.size() + layout().parameters.size();
    }

    void hasten(Span values) const {
#pragma omp simd
        for (std::size_t i = 0; i < values.size(); ++i) values[i] *= paces_[i];
        for (const std::size_t entry : by_time_) values[entry] = 0;
    }

    double clock_, pace_;
    /// One for each value of linearize(), and those values that are derivatives by time.
    Vector paces_;
    std::vector<std::size_t> by_time_;
    SteadyState from_;
    std::size_t events_passed_ = 0;
};

/// Moves `state` to the end of a round, and gives the relative change of each differential state.
Vector advance(SteadyState& state, const Samples& end, ConstSpan parameters, ConstSpan sizes) {
    Vector changes(sizes.size());
    for (std::size_t i = 0; i < state.values.size(); ++i) {
        const double size = std::abs(end.values(0, i));
        const double change = std::abs(end.values(0, i) - state.values[i]);
        state.values[i] = end.values(0, i);
        double effect = 0;
        for (std::size_t a = 0; a < end.sensitivities.size(); ++a) {
            const double slope = end.sensitivities[a](0, i);
            effect = std::max(effect, std::abs((slope - state.by_parameter(i, a)) * parameters[a]));
            state.by_parameter(i, a) = slope;
        }
        if (i >= sizes.size()) continue;
        changes[i] = std::max(change / (size + small_share * sizes[i]),
                              effect / (size + sizes[i]) / derivative_slack);
    }
    return changes;
}

}  // namespace

Layout past_start(Layout layout) {
    for (Trigger& trigger : layout.triggers) trigger.at_start = false;
    return layout;
}

std::optional<Failure> find_steady_state(const Discretizer& discretizer, const System& system,
                                         SteadyTime time, ConstSpan parameters,
                                         SimulationRequest request, SteadyState& out) {
    std::shared_ptr<const Layout> layout = layout_of_states(system.layout());
    const std::size_t count = layout->states.size();
    out = {Vector(count), Matrix(count, parameters.size())};
    Vector sizes(count);
    const std::unique_ptr<System> own = system.clone();
    own->set_parameters(parameters);
    own->initial(out.values, out.by_parameter);
    own->typical_sizes(sizes);
    sizes.resize(layout->differential);

    const std::string none = "there is no steady state to start from: ";
    Samples end;
    double pace = 1;
    std::size_t worst = 0;
    for (int round = 0; round < most_rounds; ++round) {
        pace *= lengthening;
        auto settling = std::make_unique<Settling>(system, layout, time.start, pace, out);
        if (const auto failure = discretizer.simulator(std::move(settling), {0, {time.length}})
                                     ->simulate(parameters, request, end)) {
            return Failure{time.start, failure->state,
                           none + "the model oscillates or runs away. After a time of about " +
                               to_text(pace * failure->time, 2) + ", " + failure->cause};
        }
        if (!request.sensitivities) end.sensitivities.clear();
        const Vector changes = advance(out, end, parameters, sizes);
        worst = std::size_t(std::ranges::max_element(changes) - changes.begin());
        if (!layout->triggers.empty()) {
            Settling settled(system, layout, time.start, pace, out);
            out.held = triggers_at(settled, parameters, out.values);
            layout = std::make_shared<const Layout>(past_start(*layout));
        }
        if (changes.empty() ||
            changes[worst] <= (request.rough ? rough_steady_change : steady_change))
            return std::nullopt;
    }
    return Failure{time.start, layout->states[worst],
                   none + "it is still changing after a time of " + to_text(pace * time.length, 2) +
                       " (what is supplied or made needs a way out)"};
}

}  // namespace kinest
