#include "framework/estimation/runs/opening.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "framework/estimation/runs/steady_state.hpp"
#include "framework/estimation/runs/wrapped_system.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/parameter_formulas.hpp"

namespace kinest {

struct Opening::Plan {
    std::shared_ptr<const System> system, steady;
    std::shared_ptr<const ParameterFormulas> fitted_start;
    /// The system's, with all parameters.
    std::shared_ptr<const Layout> layout;
    /// Where the parameters of the steady system and of the start stand among all.
    std::vector<std::size_t> steady_places, start_places;
    SteadyTime time;
    Location where;

    /// The start, as an event that sets the system going.
    [[nodiscard]] Event start_at(ConstSpan parameters) const;
    std::optional<Failure> settle(const Discretizer& discretizer, ConstSpan parameters,
                                  SimulationRequest request, SteadyState& out) const;
};

namespace {

using Plan = Opening::Plan;

/// An event that misses the start by this share of its time is meant to be at the start.
constexpr double rounding = 4 * std::numeric_limits<double>::epsilon();

Vector values_at(ConstSpan values, const std::vector<std::size_t>& places) {
    Vector out;
    for (const std::size_t place : places) out.push_back(values[place]);
    return out;
}

std::shared_ptr<const Layout> with_parameters(Layout layout, std::vector<std::size_t> parameters) {
    const auto time_column = int(layout.states.size() + layout.parameters.size());
    for (Pattern* pattern : {&layout.jacobian, &layout.output_jacobian}) {
        for (Entry& entry : *pattern) {
            if (entry.column == time_column)
                entry.column = int(layout.states.size() + parameters.size());
        }
    }
    layout.parameters = std::move(parameters);
    return std::make_shared<const Layout>(std::move(layout));
}

/// A steady state, and the parameters that it belongs to.
struct Settled {
    Vector parameters;
    SteadyState state;
};

/// The start is one more event, before which nothing changes. Any discretizer so finds the exact
/// derivatives by a start that moves.
class OpenedSystem final : public WrappedSystem {
public:
    OpenedSystem(std::shared_ptr<const Plan> plan, std::shared_ptr<const Discretizer> discretizer,
                 std::optional<Settled> settled)
        : WrappedSystem(*plan->system, plan->layout),
          plan_(std::move(plan)),
          discretizer_(std::move(discretizer)),
          settled_(std::move(settled)) {}

    [[nodiscard]] std::unique_ptr<System> clone() const override {
        return std::make_unique<OpenedSystem>(*this);
    }

    void set_parameters(ConstSpan parameters) override {
        inner_->set_parameters(parameters.first(own_parameters()));
        schedule(plan_->start_at(parameters));
        resting_ = true;
        if (!plan_->steady || (settled_ && std::ranges::equal(settled_->parameters, parameters)))
            return;
        Settled& found = settled_.emplace(Settled{{parameters.begin(), parameters.end()}});
        if (plan_->settle(*discretizer_, parameters, {.sensitivities = true}, found.state))
            std::ranges::fill(found.state.values, NAN);
    }

    void initial(Span state, Matrix& by_parameter) override {
        narrow_.reset(state.size(), own_parameters());
        inner_->initial(state, narrow_);
        std::ranges::copy(narrow_.values(), by_parameter.data());
        each_steady_state([&](std::size_t i, std::size_t from, const SteadyState& steady) {
            state[i] = steady.values[from];
            for (std::size_t a = 0; a < by_parameter.columns(); ++a) by_parameter(i, a) = 0;
            for (std::size_t a = 0; a < plan_->steady_places.size(); ++a)
                by_parameter(i, plan_->steady_places[a]) = steady.by_parameter(from, a);
        });
    }

    void typical_sizes(Span sizes) override {
        inner_->typical_sizes(sizes);
        each_steady_state([&](std::size_t i, std::size_t from, const SteadyState& steady) {
            sizes[i] = std::fmax(sizes[i], std::abs(steady.values[from]));
        });
    }

    void evaluate(double t, ConstSpan state, Span f) override {
        inner_->evaluate(t, state, f);
        if (resting_) std::fill_n(f.begin(), layout().differential, 0.0);
    }

    void jacobian(double t, ConstSpan state, Span values) override {
        inner_->jacobian(t, state, values);
        for (std::size_t i = 0; resting_ && i < layout().jacobian.size(); ++i) {
            if (std::size_t(layout().jacobian[i].row) < layout().differential) values[i] = 0;
        }
    }

    void linearize(double t, ConstSpan state, Span values) override {
        resting_ ? System::linearize(t, state, values) : inner_->linearize(t, state, values);
    }

    void outputs(double t, ConstSpan state, Span values) override {
        inner_->outputs(t, state, values);
    }

    void output_jacobian(double t, ConstSpan state, Span values) override {
        inner_->output_jacobian(t, state, values);
    }

    [[nodiscard]] std::vector<Event> events() const override { return events_; }

    void set_mode(const Mode& mode) override {
        resting_ = mode.events_passed <= start_rank_;
        inner_->set_mode({mode.events_passed - (resting_ ? 0 : 1), mode.switches});
    }

    void jump(std::size_t event, Span state, Matrix& jacobian) override {
        if (!events_[event].jumps) return;
        inner_->jump(event - 1, state, narrowed(jacobian));
        widen(jacobian);
    }

    void switch_functions(double t, ConstSpan state, Span values, Matrix* jacobian) override {
        inner_->switch_functions(t, state, values,
                                 jacobian != nullptr ? &narrowed(*jacobian) : nullptr);
        if (jacobian != nullptr) widen(*jacobian);
    }

    /// While at rest, a trigger is as the steady state has left it. Without one, only a trigger
    /// that is to fire at the start has yet to become true.
    bool holds(std::size_t trigger) override {
        if (!resting_) return inner_->holds(trigger);
        if (settled_ && trigger < settled_->state.held.size()) return settled_->state.held[trigger];
        return !layout().triggers[trigger].at_start;
    }

    void fire(std::size_t trigger, double t, Span state, Matrix& jacobian) override {
        inner_->fire(trigger, t, state, narrowed(jacobian));
        widen(jacobian);
    }

    Vector survey(double from, double to) override { return inner_->survey(from, to); }

private:
    [[nodiscard]] std::size_t own_parameters() const { return inner_->layout().parameters.size(); }

    void schedule(Event start) {
        events_ = inner_->events();
        start_rank_ = 0;
        for (Event& event : events_) {
            if (std::abs(event.time - start.time) <= rounding * std::abs(start.time))
                event.time = start.time;
            if (!event.time_gradient.empty())
                event.time_gradient.resize(layout().parameters.size());
            if (event.time >= start.time) continue;
            event.jumps = false;
            ++start_rank_;
        }
        events_.insert(events_.begin() + std::ptrdiff_t(start_rank_), std::move(start));
    }

    /// A state that the steady system lacks, as it may the volume, keeps its initial value.
    template <class Visit>
    void each_steady_state(const Visit& visit) const {
        if (!settled_) return;
        const std::vector<std::string>& names = plan_->steady->layout().states;
        for (std::size_t i = 0; i < layout().states.size(); ++i) {
            const std::size_t from = position(names, layout().states[i]);
            if (from < names.size()) visit(i, from, settled_->state);
        }
    }

    /// A Jacobian without the columns of the added parameters, and the way back.
    Matrix& narrowed(const Matrix& wide) {
        narrow_.reset(wide.rows(), layout().states.size() + own_parameters() + 1);
        return narrow_;
    }
    void widen(Matrix& wide) const {
        const std::size_t time_column = narrow_.columns() - 1;
        wide.reset(narrow_.rows(), layout().states.size() + layout().parameters.size() + 1);
        std::copy_n(narrow_.data(), time_column * narrow_.rows(), wide.data());
        std::ranges::copy(narrow_.column(time_column), wide.column(wide.columns() - 1).begin());
    }

    std::shared_ptr<const Plan> plan_;
    std::shared_ptr<const Discretizer> discretizer_;
    std::optional<Settled> settled_;
    std::vector<Event> events_;
    std::size_t start_rank_ = 0;
    bool resting_ = true;
    Matrix narrow_;
};

class OpeningSimulator final : public Simulator {
public:
    OpeningSimulator(std::shared_ptr<const Plan> plan,
                     std::shared_ptr<const Discretizer> discretizer, Vector times)
        : plan_(std::move(plan)),
          discretizer_(std::move(discretizer)),
          times_(std::move(times)),
          lasting_(plan_->fitted_start ? nullptr : begin_at(plan_->time.start, std::nullopt)) {}

    std::optional<Failure> simulate(ConstSpan parameters, SimulationRequest request,
                                    Samples& out) override {
        if (lasting_ && !plan_->steady) return lasting_->simulate(parameters, request, out);
        const double start = plan_->start_at(parameters).time;
        if (!std::isfinite(start)) return Failure{plan_->time.start, "", "its start is no number"};
        std::optional<Settled> settled;
        if (plan_->steady) {
            Settled& found = settled.emplace(Settled{{parameters.begin(), parameters.end()}});
            if (auto failure = plan_->settle(*discretizer_, parameters, request, found.state))
                return failure;
        }
        return begin_at(start, std::move(settled))->simulate(parameters, request, out);
    }

    /// A mesh cannot follow a start that moves past the samples.
    std::unique_ptr<Transcription> transcribe(ConstSpan parameters,
                                              const Matrix& measured) override {
        return lasting_ ? lasting_->transcribe(parameters, measured) : nullptr;
    }

    std::optional<Matrix> refined_values(ConstSpan parameters) override {
        return begin_at(plan_->start_at(parameters).time, std::nullopt)->refined_values(parameters);
    }

private:
    [[nodiscard]] std::unique_ptr<Simulator> begin_at(double start,
                                                      std::optional<Settled> settled) const {
        return discretizer_->simulator(
            std::make_unique<OpenedSystem>(plan_, discretizer_, std::move(settled)),
            {std::min(start, times_.front()), times_});
    }

    std::shared_ptr<const Plan> plan_;
    std::shared_ptr<const Discretizer> discretizer_;
    Vector times_;
    /// Null where the start moves.
    std::unique_ptr<Simulator> lasting_;
};

}  // namespace

std::vector<std::size_t> ParameterList::include(const std::vector<std::size_t>& more) {
    std::vector<std::size_t> places;
    for (const std::size_t index : more) {
        places.push_back(position(indices, index));
        if (places.back() == indices.size()) indices.push_back(index);
    }
    return places;
}

Event Plan::start_at(ConstSpan parameters) const {
    Event start{.time = time.start, .id = std::numeric_limits<std::size_t>::max()};
    if (!fitted_start) return start;
    Matrix slopes;
    start.time = fitted_start->evaluate(values_at(parameters, start_places), &slopes).front();
    start.time_gradient.resize(parameters.size());
    for (std::size_t a = 0; a < start_places.size(); ++a)
        start.time_gradient[start_places[a]] = slopes(0, a);
    return start;
}

std::optional<Failure> Plan::settle(const Discretizer& discretizer, ConstSpan parameters,
                                    SimulationRequest request, SteadyState& out) const {
    return find_steady_state(discretizer, *steady, time, values_at(parameters, steady_places),
                             request, out);
}

Opening::Opening(const Experiment& experiment, std::shared_ptr<const System> system) {
    const double start = experiment.conditions.start;
    Plan plan{.system = std::move(system),
              .fitted_start = experiment.fitted_start,
              .time = {start, experiment.end > start ? experiment.end - start : 1},
              .where = experiment.conditions.experiment.where()};
    ParameterList all{plan.system->layout().parameters};
    if (experiment.steady) {
        plan.steady = experiment.steady->system({});
        plan.steady_places = all.include(plan.steady->layout().parameters);
    }
    if (plan.fitted_start) plan.start_places = all.include(plan.fitted_start->parameters());
    const Layout& own = plan.system->layout();
    plan.layout = with_parameters(plan.steady ? past_start(own) : own, std::move(all.indices));
    plan_ = std::make_shared<const Plan>(std::move(plan));
}

const std::vector<std::size_t>& Opening::parameters() const { return plan_->layout->parameters; }

const System& Opening::system() const { return *plan_->system; }

double Opening::start() const { return plan_->time.start; }

std::unique_ptr<Simulator> Opening::simulator(std::shared_ptr<const Discretizer> discretizer,
                                              Vector times) const {
    if (!plan_->layout->triggers.empty() && !discretizer->fires_triggers()) {
        throw InputError(plan_->where,
                         "The model has `events`, which this discretizer cannot fire. Choose "
                         "another, or give the jumps as `doses` at fixed times.");
    }
    if (times.empty() || (!plan_->steady && !plan_->fitted_start && times.front() >= start()))
        return discretizer->simulator(plan_->system->clone(), {start(), std::move(times)});
    return std::make_unique<OpeningSimulator>(plan_, std::move(discretizer), std::move(times));
}

}  // namespace kinest
