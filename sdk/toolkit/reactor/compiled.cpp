#include "compiled.hpp"

#include <algorithm>

#include "kinest/toolkit/helpers.hpp"

namespace kinest::reactor {
namespace {

void extend(std::vector<Term>& terms, const std::vector<Term>& more) {
    terms.insert(terms.end(), more.begin(), more.end());
}

class Compiler {
public:
    Compiler(const Equations& equations, const std::vector<std::string>& outputs)
        : equations_(equations), graph_(equations.graph) {
        result_.start = equations.start;
        result_.states = equations.states;
        result_.layout.outputs = outputs;
        for (const std::string& name : outputs) outputs_.push_back(output(name));
    }

    Compiled run() {
        lay_out_states();
        find_used();
        choose_columns();
        watch_time();
        write_routines();
        lay_out_mode();
        for (const CoupledEquilibria& coupled : equations_.equilibria) {
            extend(variables_, coupled.expansion);
            result_.speciations.push_back(coupled.speciation);
        }
        result_.program = formula::Program(graph_, variables_, routines_);
        for (const auto& routine : routines_) {
            result_.longest_result = std::max(result_.longest_result, routine.size());
        }
        return std::move(result_);
    }

private:
    [[nodiscard]] Term output(const std::string& name) const {
        const auto found = equations_.outputs.find(name);
        if (found != equations_.outputs.end()) return found->second;
        std::vector<std::string> names;
        for (const auto& [known, term] : equations_.outputs) names.push_back(known);
        throw InputError({}, "The model has no species, state or expression '" + name + "'." +
                                 did_you_mean(name, names));
    }

    void lay_out_states() {
        Layout& layout = result_.layout;
        bool bounded = false;
        for (const State& state : equations_.states) {
            layout.states.push_back(state.name);
            layout.differential += state.algebraic ? 0 : 1;
            layout.lower.push_back(state.lower);
            layout.upper.push_back(state.upper);
            bounded = bounded || state.lower > -infinity || state.upper < infinity;
            variables_.push_back(state.variable);
            rates_.push_back(state.rate);
            initial_.push_back(state.initial);
        }
        if (!bounded) layout.lower = layout.upper = {};
    }

    [[nodiscard]] bool is_used(Term term) const { return used_[term]; }

    void use(const std::vector<Term>& roots) {
        for (const Term term : graph_.reachable(roots)) used_[term] = true;
    }

    /// What only an unwanted expression needs makes no event and no sensitivity.
    void find_used() {
        used_.resize(graph_.size());
        std::vector<Term> roots = rates_;
        extend(roots, outputs_);
        extend(roots, initial_);
        for (const Timer& timer : equations_.timers) {
            if (!timer.jump.empty()) roots.push_back(timer.flag);
            for (const auto& [variable, value] : timer.jump) roots.push_back(value);
        }
        for (const StateEvent& event : equations_.events) {
            conditions_.push_back(event.condition);
            for (const auto& [variable, value] : event.jump) roots.push_back(value);
        }
        for (const CoupledEquilibria& coupled : equations_.equilibria) {
            extend(equilibrium_inputs_, coupled.inputs);
        }
        extend(roots, conditions_);
        extend(roots, equilibrium_inputs_);
        use(roots);
        // A switch can only be made of earlier ones.
        for (auto item = equations_.switches.rbegin(); item != equations_.switches.rend(); ++item) {
            if (is_used(item->flag)) use({item->function});
        }
        for (const Switch& item : equations_.switches) {
            if (is_used(item.flag)) switches_.push_back(item.function);
        }
        for (const Timer& timer : equations_.timers) {
            if (is_used(timer.flag)) times_.push_back(timer.time);
        }
        use(times_);
    }

    void choose_columns() {
        for (std::size_t i = 0; i < equations_.parameters.size(); ++i) {
            const Term parameter = equations_.parameters[i];
            if (graph_.as_number(parameter) || !is_used(parameter)) continue;
            result_.layout.parameters.push_back(i);
            parameters_.push_back(parameter);
        }
        extend(variables_, parameters_);
        variables_.push_back(equations_.time);
    }

    std::vector<Term> with_derivatives(std::vector<Term> terms, const std::vector<Term>& columns,
                                       Pattern& pattern) {
        extend(terms, graph_.jacobian(terms, columns, pattern));
        return terms;
    }

    [[nodiscard]] bool is_linear(const std::vector<Term>& jacobian) const {
        const Layout& layout = result_.layout;
        if (layout.differential < layout.states.size() || !switches_.empty()) return false;
        for (std::size_t i = 0; i < jacobian.size(); ++i) {
            if (std::size_t(layout.jacobian[i].column) < layout.states.size() &&
                graph_.depends(jacobian[i], formula::on_state)) {
                return false;
            }
        }
        return !result_.driven_by_time;
    }

    void write_routines() {
        Layout& layout = result_.layout;
        std::vector<Term> jacobian = graph_.jacobian(rates_, variables_, layout.jacobian);
        layout.linear = is_linear(jacobian);
        extend(jacobian, rates_);
        layout.switches = switches_.size();
        routines_ = {rates_,
                     jacobian,
                     outputs_,
                     graph_.jacobian(outputs_, variables_, layout.output_jacobian),
                     switches_,
                     conditions_,
                     equilibrium_inputs_,
                     with_derivatives(initial_, parameters_, result_.initial_pattern),
                     with_derivatives(times_, parameters_, result_.time_pattern),
                     with_derivatives(switches_, variables_, result_.switch_pattern)};
        for (const Timer& timer : equations_.timers) {
            if (!is_used(timer.flag)) continue;
            auto& jump = result_.jumps.emplace_back();
            if (!timer.jump.empty()) jump = write_jump(timer.jump);
        }
        for (const StateEvent& event : equations_.events) {
            layout.triggers.push_back(event.trigger);
            result_.firings.push_back(write_jump(event.jump));
        }
    }

    Compiled::Jump write_jump(const Replacements& changes) {
        std::vector<Term> after(variables_.begin(),
                                variables_.begin() + std::ptrdiff_t(result_.layout.differential));
        for (const auto& [variable, value] : changes) after[position(variables_, variable)] = value;
        Compiled::Jump jump{routines_.size()};
        routines_.push_back(with_derivatives(after, variables_, jump.pattern));
        return jump;
    }

    /// A state that changes at a constant rate, as in a ramp of temperature, is time in disguise.
    Replacements ramps() {
        Replacements found;
        for (const State& state : equations_.states) {
            if (state.algebraic || state.rate == Graph::zero ||
                graph_.depends(state.rate, formula::on_time | formula::on_state | formula::on_mode))
                continue;
            const Term elapsed = graph_.subtract(equations_.time, graph_.number(equations_.start));
            found.emplace_back(state.variable,
                               graph_.add(state.initial, graph_.multiply(state.rate, elapsed)));
        }
        return found;
    }

    void watch_time() {
        const Replacements clocks = ramps();
        const std::vector<Term> rates = graph_.substitute(rates_, clocks),
                                switches = graph_.substitute(switches_, clocks);
        result_.pulses = PulseFinder(graph_, rates, switches, parameters_);
        result_.driven_by_ramps = rates != rates_;
        result_.driven_by_time = std::ranges::any_of(
            rates_, [&](Term rate) { return graph_.depends(rate, formula::on_time); });
    }

    void lay_out_mode() {
        for (const Timer& timer : equations_.timers) {
            if (is_used(timer.flag)) variables_.push_back(timer.flag);
        }
        for (const Switch& item : equations_.switches) {
            if (is_used(item.flag)) variables_.push_back(item.flag);
        }
        Vector& knots = result_.knots;
        for (const Input& input : equations_.inputs) {
            if (!is_used(input.value) && !is_used(input.slope)) continue;
            extend(variables_, {input.start, input.value, input.slope});
            result_.inputs.push_back(input);
            for (std::size_t i = 1; i < input.pieces.size(); ++i)
                knots.push_back(input.pieces[i].start);
        }
        std::ranges::sort(knots);
        knots.erase(std::unique(knots.begin(), knots.end()), knots.end());
    }

    const Equations& equations_;
    Graph graph_;
    Compiled result_;
    std::vector<bool> used_;
    std::vector<Term> variables_, parameters_, rates_, initial_, outputs_, switches_, times_;
    std::vector<Term> conditions_, equilibrium_inputs_;
    std::vector<std::vector<Term>> routines_;
};

}  // namespace

Compiled compile(const Equations& equations, const std::vector<std::string>& outputs) {
    if (!equations.unsolvable.empty()) throw InputError(equations.unsolvable);
    return Compiler(equations, outputs).run();
}

}  // namespace kinest::reactor
