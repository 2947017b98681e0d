#include "builder.hpp"

#include <algorithm>
#include <cmath>

#include "equilibria.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace reactor {
namespace {

/// Of the least concentration that an experiment is given.
constexpr double unresolved_share = 1e-11;

class ReactorDynamics final : public Dynamics {
public:
    ReactorDynamics(const ReactorModel& model, const Conditions& conditions,
                    const Kinetics& kinetics) {
        Builder(model, conditions, equations_).build(kinetics);
    }

    [[nodiscard]] const Description& describe() const override { return equations_.description; }

    [[nodiscard]] std::unique_ptr<System> system(
        const std::vector<std::string>& outputs) const override {
        return compile_system(equations_, outputs);
    }

private:
    Equations equations_;
};

}  // namespace

Builder::Builder(const ReactorModel& model, const Conditions& conditions, Equations& equations)
    : model_(model),
      conditions_(conditions),
      experiment_(conditions.experiment),
      equations_(equations),
      graph_(equations.graph),
      scope_(conditions, graph_, faults_) {
    equations_.start = conditions.start;
    equations_.parameters = scope_.parameters();
    equations_.time = graph_.variable(formula::on_time, conditions.start);
    scope_.define("t", "time", {}, {equations_.time, dimensions::time});
    scope_.on_step([this](Term argument) { return step(argument); });
}

void Builder::build(const Kinetics& kinetics) {
    declare_states();
    for (const Signal& signal : conditions_.inputs) declare_input(signal);
    for (std::size_t i = 0; i < model_.expressions.size(); ++i) {
        scope_.define(model_.expressions.keys()[i], "an expression", model_.expressions.items()[i]);
    }
    read_initial_values();
    const std::vector<Term> rates = read_reactions(kinetics);
    read_definitions();
    read_derivatives();
    add_reactions(rates);
    for (std::size_t i = 0; i < experiment_["doses"].size(); ++i) {
        read_dose(experiment_["doses"].items()[i], "dose " + std::to_string(i + 1));
    }
    read_flows();
    read_events();
    read_bounds();
    faults_.raise();
    check_index();
    faults_.raise();

    describe();
    soften_low_orders();
    remove_constant_states();
    eliminate_equilibria(equations_, equilibria_);
    std::ranges::stable_partition(equations_.states, std::logical_not(), &State::algebraic);
}

Term Builder::read(const Node& node, const std::string& what,
                   const std::optional<Dimension>& dimension, Term absent) {
    if (node.is_null()) return absent;
    const Quantity value = scope_.read(node, what);
    if (dimension) scope_.expect(value, *dimension, node.where(), what);
    if (faults_.empty() && !std::isfinite(graph_.as_number(value.term).value_or(0))) {
        faults_.add(node.where(), "There is no finite number for " + what + ".");
    }
    return value.term;
}

Term Builder::read_amount(const Node& node, const std::string& what, const Dimension& dimension,
                          Term absent) {
    const Term term = read(node, what, dimension, absent);
    if (const double value = graph_.as_number(term).value_or(0); value < 0) {
        faults_.add(node.where(),
                    "A negative number, " + to_text(value) + ", cannot be " + what + ".");
    }
    return term;
}

Term Builder::read_time(const Node& node, const std::string& what, double absent) {
    const Term time = read(node, what, dimensions::time, graph_.number(absent));
    scope_.require_constant(time, node.where(), what);
    return time;
}

void Builder::read_definitions() {
    for (std::size_t i = 0; i < conditions_.constants.size(); ++i) {
        const std::string& name = conditions_.constants.keys()[i];
        const bool logged = std::ranges::count(conditions_.inputs, name, &Signal::name) > 0;
        const Term term = scope_.inspect(name).value_or(Quantity{}).term;
        if (logged ||
            !graph_.depends(term, formula::on_time | formula::on_state | formula::on_mode)) {
            continue;
        }
        faults_.add(conditions_.constants.items()[i].where(),
                    "The constant '" + name +
                        "' changes with time, species, states or logged "
                        "inputs. Move it to the model's `expressions`.");
    }
    for (const std::string& name : equations_.description.expressions) {
        equations_.outputs[name] = scope_.inspect(name).value_or(Quantity{}).term;
    }
    for (const State& state : equations_.states) equations_.outputs[state.name] = state.variable;
}

void Builder::read_derivatives() {
    for (const std::string& name : model_.derivatives.keys()) {
        const Node& given = model_.derivatives[name];
        State* state = state_named(name, given.where(), "`derivatives`");
        std::optional<Dimension> dimension = state != nullptr ? dimension_of(*state) : std::nullopt;
        if (dimension) dimension = times(*dimension, dimensions::time, -1);
        const Term rate = read(given, "the derivative of '" + name + "'", dimension);
        if (state == nullptr) continue;
        if (state->algebraic) {
            faults_.add(given.where(),
                        "'" + name + "' is algebraic, so it cannot have a derivative.");
        }
        state->rate = rate;
    }
    for (State& state : equations_.states) {
        if (!state.algebraic) continue;
        state.rate = read(model_.algebraic[state.name]["residual"],
                          "the residual of '" + state.name + "'", std::nullopt);
    }
}

/// Comes before the expressions are read, since it names the rates that they may use.
std::vector<Term> Builder::read_reactions(const Kinetics& kinetics) {
    Description& description = equations_.description;
    for (const State& state : equations_.states) {
        (state.species ? description.species : description.states).push_back(state.name);
    }
    description.expressions = model_.expressions.keys();
    for (const Signal& signal : conditions_.inputs) description.expressions.push_back(signal.name);
    if (!kinetics) return {};
    return kinetics({conditions_, graph_, scope_, faults_, concentration(), description,
                     equations_.unsolvable, coefficients_, equilibria_});
}

void Builder::add_reactions(const std::vector<Term>& rates) {
    Description& description = equations_.description;
    std::map<std::pair<std::size_t, std::size_t>, Term> variable;
    for (const VariableCoefficient& item : coefficients_) {
        variable[{item.reaction, item.species}] = item.term;
    }
    for (std::size_t i = 0; i < rates.size(); ++i) {
        const bool fast = std::ranges::count(equilibria_, i, &FastEquilibrium::reaction) > 0;
        description.rate_outputs.push_back("rate:" + std::to_string(i));
        equations_.outputs[description.rate_outputs.back()] = fast ? Graph::zero : rates[i];
        for (std::size_t j = 0; j < species_count_ && !fast; ++j) {
            State& species = equations_.states[j];
            const auto found = variable.find({i, j});
            const Term coefficient = found != variable.end()
                                         ? found->second
                                         : graph_.number(description.stoichiometry(i, j));
            if (species.algebraic || coefficient == Graph::zero) continue;
            species.rate = graph_.add(species.rate, graph_.multiply(coefficient, rates[i]));
        }
    }
}

/// An order below 1 has an infinite slope at zero, which no integrator can follow while the species
/// is still being made. So c^n turns into a straight line where c is too small to be resolved.
void Builder::soften_low_orders() {
    const std::span species(equations_.states.data(), species_count_);
    const auto size_of = [&](const State& state) {
        return std::max(std::abs(typical(state.initial)), state.supplied);
    };
    std::vector<Term> rates;
    for (const State& state : equations_.states) rates.push_back(state.rate);
    std::vector<std::pair<Term, Term>> replacements;
    for (const Term term : graph_.reachable(rates)) {
        const Graph::Vertex vertex = graph_[term];
        const bool root = vertex.operation == formula::Operation::clipped_sqrt;
        if (!root && vertex.operation != formula::Operation::clipped_power) continue;
        const Term order = root ? graph_.number(0.5) : vertex.b;
        const auto base = std::ranges::find(species, vertex.a, &State::variable);
        if (base == species.end() || base->algebraic || graph_.as_number(order) > 1.0) continue;

        double size = infinity;
        for (const State& state : species) {
            if (size_of(state) > 0) size = std::min(size, size_of(state));
        }
        if (size == infinity) return;
        const Term positive = graph_.apply(formula::Operation::max, vertex.a, Graph::zero);
        const Term square = graph_.add(graph_.multiply(vertex.a, vertex.a),
                                       graph_.number(std::pow(unresolved_share * size, 2)));
        const Term slope = graph_.power(
            square, graph_.multiply(graph_.number(0.5), graph_.subtract(order, Graph::one)));
        replacements.emplace_back(term, graph_.multiply(positive, slope));
    }
    if (replacements.empty()) return;
    rates = graph_.substitute(std::move(rates), replacements);
    for (std::size_t i = 0; i < rates.size(); ++i) equations_.states[i].rate = rates[i];
}

void Builder::remove_constant_states() {
    std::vector<Term> jumping;
    for (const Replacements* jump : equations_.jumps()) {
        for (const auto& [variable, value] : *jump) jumping.push_back(variable);
    }
    Replacements replacements;
    for (const State* state : {volume_, mass_}) {
        if (state == volume_ && prescribed_volume_) {
            replacements.emplace_back(state->variable, *prescribed_volume_);
        } else if (state != nullptr && state->rate == Graph::zero &&
                   std::ranges::count(jumping, state->variable) == 0) {
            replacements.emplace_back(state->variable, state->initial);
        }
    }
    // An integrator needs one differential state, even where expressions are all there is.
    const auto differential = std::ranges::count(equations_.states, false, &State::algebraic);
    if (std::size_t(differential) == replacements.size()) return;

    std::vector<Term*> constants;
    for (FastEquilibrium& equilibrium : equilibria_) constants.push_back(&equilibrium.constant);
    equations_.substitute(replacements, std::move(constants));
    for (const auto& replaced : replacements) {
        std::erase_if(equations_.states,
                      [&](const State& s) { return s.variable == replaced.first; });
    }
    volume_ = mass_ = nullptr;
}

}  // namespace reactor

std::shared_ptr<const Dynamics> prepare_reactor(const ReactorModel& model,
                                                const Conditions& conditions,
                                                const Kinetics& kinetics) {
    return std::make_shared<reactor::ReactorDynamics>(model, conditions, kinetics);
}

}  // namespace kinest
