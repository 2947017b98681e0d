#include <algorithm>
#include <cmath>

#include "compiled.hpp"

namespace kinest::reactor {
namespace {

/// In this many parts of an experiment a source is looked at, besides at its pulses.
constexpr int even_probes = 64;
/// Writing machine code takes about as long as it saves in this many calls.
constexpr int calls_before_compiling = 120;

class ReactorSystem final : public System {
public:
    explicit ReactorSystem(std::shared_ptr<const Compiled> compiled)
        : compiled_(std::move(compiled)),
          states_(layout().states.size()),
          time_(states_ + layout().parameters.size()),
          registers_(compiled_->program.registers()),
          results_(compiled_->longest_result),
          speciations_(compiled_->speciations) {}

    [[nodiscard]] const Layout& layout() const override { return compiled_->layout; }

    [[nodiscard]] std::unique_ptr<System> clone() const override {
        return std::make_unique<ReactorSystem>(*this);
    }

    void set_parameters(ConstSpan parameters) override {
        std::ranges::copy(parameters, registers_.data() + states_);
        compiled_->program.update_parameters(registers_);
        for (Speciation& speciation : speciations_) speciation.forget();
        schedule();
        set_mode({});
    }

    void initial(Span state, Matrix& by_parameter) override {
        run_with_derivatives(initial_routine, state, compiled_->initial_pattern, by_parameter);
        if (!times_exist_) state[0] = std::nan("");
    }

    void typical_sizes(Span sizes) override;

    void evaluate(double t, ConstSpan state, Span f) override {
        run_hot(hot_.rates, rates_routine, t, state, f);
    }

    void linearize(double t, ConstSpan state, Span values) override {
        run_hot(hot_.jacobian, jacobian_routine, t, state, values);
    }

    void jacobian(double t, ConstSpan state, Span values) override {
        linearize(t, state, results_);
        std::copy_n(results_.begin(), layout().jacobian.size(), values.begin());
    }

    void outputs(double t, ConstSpan state, Span values) override {
        run(outputs_routine, t, state, values);
    }

    void output_jacobian(double t, ConstSpan state, Span values) override {
        run(output_jacobian_routine, t, state, values);
    }

    [[nodiscard]] std::vector<Event> events() const override { return events_; }

    void set_mode(const Mode& mode) override;

    void jump(std::size_t event, Span state, Matrix& jacobian) override {
        if (!events_[event].jumps) return;
        apply(*compiled_->jumps[events_[event].id], events_[event].time, state, jacobian);
    }

    bool holds(std::size_t trigger) override {
        compiled_->program.run(conditions_routine, registers_, results_);
        return std::abs(results_[trigger]) > 0;
    }

    void fire(std::size_t trigger, double t, Span state, Matrix& jacobian) override {
        apply(compiled_->firings[trigger], t, state, jacobian);
    }

    Vector survey(double from, double to) override {
        if (!compiled_->driven_by_time && !compiled_->driven_by_ramps && layout().switches == 0)
            return {};
        const ConstSpan parameters = ConstSpan(registers_).subspan(states_, time_ - states_);
        Vector stops = compiled_->pulses.stops(parameters, from, to);
        probes_ = stops;
        for (int i = 0; i <= even_probes; ++i)
            probes_.push_back(std::lerp(from, to, double(i) / even_probes));
        std::ranges::sort(probes_);
        return stops;
    }

    void switch_functions(double t, ConstSpan state, Span values, Matrix* jacobian) override {
        run(switches_routine, t, state, values);
        if (jacobian == nullptr) return;
        jacobian->reset(layout().switches, time_ + 1);
        run_with_derivatives(switch_jacobian_routine, values.first(layout().switches),
                             compiled_->switch_pattern, *jacobian);
    }

private:
    void load(double t, ConstSpan state) {
        // The states were stored one by one just now, and wider loads would wait for those stores.
        const volatile double* source = state.data();
        for (std::size_t i = 0, n = std::min(state.size(), states_); i < n; ++i)
            registers_[i] = source[i];
        registers_[time_] = t;
        if (!speciations_.empty()) equilibrate();
    }

    void run(Routine routine, double t, ConstSpan state, Span results) {
        load(t, state);
        compiled_->program.run(routine, registers_, results);
    }

    void run_hot(formula::MachineCode::Function code, Routine routine, double t, ConstSpan state,
                 Span results) {
        if (code == nullptr) return interpret(routine, t, state, results);
        load(t, state);
        code(registers_.data(), results.data());
    }

    [[gnu::noinline]] void interpret(Routine routine, double t, ConstSpan state, Span results) {
        run(routine, t, state, results);
        if (interpreted_ > calls_before_compiling) return;
        if (++interpreted_ < calls_before_compiling && !compiled_->hot->written()) return;
        interpreted_ = calls_before_compiling + 1;
        const formula::Program& program = compiled_->program;
        hot_ =
            compiled_->hot->get(program.routine(rates_routine), program.routine(jacobian_routine));
    }

    void apply(const Compiled::Jump& jump, double t, Span state, Matrix& jacobian) {
        load(t, state);
        run_with_derivatives(jump.routine, state.first(layout().differential), jump.pattern,
                             jacobian);
    }

    [[nodiscard]] std::size_t mode_size() const {
        return compiled_->jumps.size() + layout().switches + 3 * compiled_->inputs.size();
    }

    void run_with_derivatives(std::size_t routine, Span values, const Pattern& pattern,
                              Matrix& derivatives) {
        compiled_->program.run(routine, registers_, results_);
        std::copy_n(results_.begin(), values.size(), values.begin());
        formula::scatter(pattern, ConstSpan(results_).subspan(values.size()), derivatives);
    }

    void equilibrate();
    void schedule();
    void add_driven_growth(ConstSpan initial, double fastest, Vector& sizes);
    Vector growth_sizes(ConstSpan initial);

    std::shared_ptr<const Compiled> compiled_;
    std::size_t states_;
    /// The register of time.
    std::size_t time_;
    Vector registers_, results_;
    HotRoutines::Functions hot_;
    int interpreted_ = 0;
    std::vector<Speciation> speciations_;
    /// Times that cover the experiment and its pulses, from the last survey.
    Vector probes_;

    std::vector<Event> events_;
    /// For each timer, how many events have happened once it has.
    std::vector<std::size_t> timer_ranks_;
    bool times_exist_ = true;
};

void ReactorSystem::equilibrate() {
    compiled_->program.run(equilibria_routine, registers_, results_);
    ConstSpan inputs = results_;
    Span expansions = Span(registers_).subspan(time_ + 1 + mode_size());
    for (Speciation& speciation : speciations_) {
        speciation.solve(inputs.first(speciation.inputs()),
                         expansions.first(speciation.expansion_size()));
        inputs = inputs.subspan(speciation.inputs());
        expansions = expansions.subspan(speciation.expansion_size());
    }
}

void ReactorSystem::schedule() {
    const std::size_t timers = compiled_->jumps.size();
    if (timers == 0 && events_.size() == compiled_->knots.size()) return;
    compiled_->program.run(times_routine, registers_, results_);
    events_.assign(timers, {});
    for (std::size_t i = 0; i < timers; ++i) {
        events_[i] = {results_[i], {}, i, compiled_->jumps[i].has_value()};
    }
    for (std::size_t i = 0; i < compiled_->time_pattern.size(); ++i) {
        const auto [timer, parameter] = compiled_->time_pattern[i];
        Vector& gradient = events_[std::size_t(timer)].time_gradient;
        gradient.resize(time_ - states_);
        gradient[std::size_t(parameter)] = results_[timers + i];
    }
    // A time that is infinite is no event: it has always passed, or never does.
    timer_ranks_.clear();
    for (const Event& event : events_) timer_ranks_.push_back(event.time < 0 ? 0 : SIZE_MAX);
    times_exist_ = std::ranges::none_of(events_, [](const Event& e) { return std::isnan(e.time); });
    std::erase_if(events_, [](const Event& event) { return !std::isfinite(event.time); });

    for (std::size_t i = 0; i < compiled_->knots.size(); ++i) {
        events_.push_back({compiled_->knots[i], {}, timers + i, false});
    }
    std::ranges::stable_sort(events_, {}, &Event::time);
    for (std::size_t i = 0; i < events_.size(); ++i) {
        if (events_[i].id < timers) timer_ranks_[events_[i].id] = i + 1;
    }
}

void ReactorSystem::set_mode(const Mode& mode) {
    double* target = registers_.data() + time_ + 1;
    std::size_t knots_passed = std::min(mode.events_passed, events_.size());
    for (const std::size_t rank : timer_ranks_) {
        const bool passed = rank <= mode.events_passed;
        *target++ = double(passed);
        if (passed && rank > 0) --knots_passed;
    }
    for (std::size_t i = 0; i < layout().switches; ++i) {
        *target++ = double(i < mode.switches.size() && mode.switches[i]);
    }
    const double now = knots_passed == 0 ? -infinity : compiled_->knots[knots_passed - 1];
    for (const Input& input : compiled_->inputs) {
        const Input::Piece& piece = input.at(now);
        *target++ = piece.start;
        *target++ = piece.value;
        *target++ = piece.slope;
    }
    compiled_->program.update_mode(registers_);
}

/// What each state would reach in the system's shortest time, with every step and input on.
Vector ReactorSystem::growth_sizes(ConstSpan initial) {
    const Vector saved = registers_;
    const Vector& typical = compiled_->program.registers();
    std::copy_n(typical.data() + time_ + 1, mode_size(), registers_.data() + time_ + 1);
    compiled_->program.update_mode(registers_);
    run(jacobian_routine, compiled_->start, initial, results_);

    double fastest = 0;
    for (std::size_t i = 0; i < layout().jacobian.size(); ++i) {
        const auto [row, column] = layout().jacobian[i];
        if (row != column || std::size_t(row) >= layout().differential) continue;
        fastest = std::max(fastest, std::abs(results_[i]));
    }
    run(rates_routine, compiled_->start, initial, results_);
    Vector sizes(states_);
    for (std::size_t i = 0; i < layout().differential; ++i) {
        sizes[i] = std::abs(results_[i]) / (fastest > 0 ? fastest : 1);
    }
    if (compiled_->driven_by_time) add_driven_growth(initial, fastest, sizes);
    registers_ = saved;
    return sizes;
}

/// A source may be all but zero at the start, and say nothing there of what it will bring.
void ReactorSystem::add_driven_growth(ConstSpan initial, double fastest, Vector& sizes) {
    Vector brought(states_), strongest(states_);
    for (std::size_t k = 1; k < probes_.size(); ++k) {
        run(rates_routine, (probes_[k - 1] + probes_[k]) / 2, initial, results_);
        for (std::size_t i = 0; i < layout().differential; ++i) {
            if (!std::isfinite(results_[i])) continue;
            brought[i] += std::abs(results_[i]) * (probes_[k] - probes_[k - 1]);
            strongest[i] = std::max(strongest[i], std::abs(results_[i]));
        }
    }
    for (std::size_t i = 0; i < layout().differential; ++i) {
        sizes[i] = std::fmax(sizes[i], std::fmin(brought[i], strongest[i] / fastest));
    }
}

/// A size that is too small costs a few steps, and one that is too large costs accuracy. So a state
/// that starts from nothing takes the smallest size among its kind.
void ReactorSystem::typical_sizes(Span sizes) {
    compiled_->program.run(initial_routine, registers_, results_);
    const Vector initial(results_.begin(), results_.begin() + std::ptrdiff_t(states_));
    const auto usable = [](double size) { return size > 0 && std::isfinite(size); };
    double least = infinity;
    double least_species = infinity;
    const auto offer = [&](std::size_t i, double size) {
        sizes[i] = size;
        if (!usable(size)) return;
        least = std::min(least, size);
        if (compiled_->states[i].species) least_species = std::min(least_species, size);
    };
    for (std::size_t i = 0; i < states_; ++i) {
        offer(i, std::max(std::abs(initial[i]), compiled_->states[i].supplied));
    }
    if (least_species == infinity) {
        const Vector grown = growth_sizes(initial);
        for (std::size_t i = 0; i < states_; ++i) {
            if (!usable(sizes[i])) offer(i, grown[i]);
        }
    }
    if (least == infinity) least = 1;
    for (std::size_t i = 0; i < states_; ++i) {
        if (usable(sizes[i])) continue;
        sizes[i] = compiled_->states[i].species && least_species < infinity ? least_species : least;
    }
}

}  // namespace

std::unique_ptr<System> compile_system(const Equations& equations,
                                       const std::vector<std::string>& outputs) {
    return std::make_unique<ReactorSystem>(std::make_shared<Compiled>(compile(equations, outputs)));
}

}  // namespace kinest::reactor
