#include "builder.hpp"

#include <algorithm>
#include <cmath>

#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace reactor {
namespace {

/// Of the least concentration that an experiment is given.
constexpr double unresolved_share = 1e-11;

std::string written(const Node& formula) {
    return formula.is_text() ? formula.text() : to_text(formula.number(), 10);
}

/// A species' share of the reactions, such as " - r1 + 2*r2".
std::string written_reactions(ConstSpan coefficients) {
    std::string text;
    for (std::size_t i = 0; i < coefficients.size(); ++i) {
        const double size = std::abs(coefficients[i]);
        if (size == 0) continue;
        text += coefficients[i] < 0 ? (text.empty() ? "-" : " - ") : (text.empty() ? "" : " + ");
        text += (size == 1 ? "r" : to_text(size) + "*r") + std::to_string(i + 1);
    }
    return text;
}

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
    read_definitions();
    read_derivatives();
    add_reactions(kinetics);
    for (std::size_t i = 0; i < experiment_["doses"].size(); ++i) {
        read_dose(experiment_["doses"].items()[i], "dose " + std::to_string(i + 1));
    }
    read_flows();
    read_bounds();
    faults_.raise();
    check_index();
    faults_.raise();

    describe();
    soften_low_orders();
    remove_constant_states();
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
        const Term term = scope_.find(name).value_or(Quantity{}).term;
        if (logged ||
            !graph_.depends(term, formula::on_time | formula::on_state | formula::on_mode)) {
            continue;
        }
        faults_.add(conditions_.constants.items()[i].where(),
                    "The constant '" + name +
                        "' changes with time, species, states or logged "
                        "inputs. Move it to the model's `expressions`.");
    }
    std::vector<std::string>& names = equations_.description.expressions;
    names = model_.expressions.keys();
    for (const Signal& signal : conditions_.inputs) names.push_back(signal.name);
    for (const std::string& name : names) {
        equations_.outputs[name] = scope_.find(name).value_or(Quantity{}).term;
    }
    for (const State& state : equations_.states) {
        equations_.outputs[state.name] = state.variable;
        (state.species ? equations_.description.species : equations_.description.states)
            .push_back(state.name);
    }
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

void Builder::add_reactions(const Kinetics& kinetics) {
    if (!kinetics) return;
    Description& description = equations_.description;
    const std::vector<Term> rates = kinetics({conditions_, graph_, scope_, faults_, concentration(),
                                              description, equations_.unsolvable});
    for (std::size_t i = 0; i < rates.size(); ++i) {
        equations_.outputs["rate:" + std::to_string(i)] = rates[i];
        for (std::size_t j = 0; j < species_count_; ++j) {
            State& species = equations_.states[j];
            if (species.algebraic || description.stoichiometry(i, j) == 0) continue;
            const Term coefficient = graph_.number(description.stoichiometry(i, j));
            species.rate = graph_.add(species.rate, graph_.multiply(coefficient, rates[i]));
        }
    }
}

void Builder::describe() {
    Description& description = equations_.description;
    description.compositions.reset(compositions_.size(), species_count_);
    for (std::size_t i = 0; i < compositions_.size(); ++i) {
        for (std::size_t j = 0; j < species_count_; ++j) {
            description.compositions(i, j) = compositions_[i][j];
        }
    }
    for (std::size_t i = 0; i < model_.expressions.size(); ++i) {
        description.equations.push_back(formula::quote_name(model_.expressions.keys()[i]) + " = " +
                                        written(model_.expressions.items()[i]));
    }
    const bool fed = experiment_["feeds"].size() > 0;
    const bool drained = equations_.outputs["flow:washout"] != Graph::zero;
    const bool diluted = model_.dilution && (fed || volume_->rate != Graph::zero);
    for (const State& state : equations_.states) {
        if (state.algebraic) {
            description.equations.push_back("0 = " +
                                            written(model_.algebraic[state.name]["residual"]));
            continue;
        }
        const bool flows = &state == volume_ || &state == mass_;
        if (flows && (state.rate == Graph::zero || (&state == volume_ && prescribed_volume_)))
            continue;
        std::string sum;
        const auto add = [&](const std::string& part) { sum += (sum.empty() ? "" : " + ") + part; };
        if (state.species && !description.stoichiometry.empty()) {
            sum = written_reactions(description.stoichiometry.column(index_of(state)));
        }
        if (model_.derivatives.has(state.name)) add(written(model_.derivatives[state.name]));
        if (flows ? fed
                  : state.species && equations_.outputs["feed:" + state.name] != Graph::zero) {
            add("feeds");
        }
        if (flows && drained) sum += sum.empty() ? "-outflow" : " - outflow";
        if (state.species && diluted) sum += sum.empty() ? "-dilution" : " - dilution";
        description.equations.push_back("d" + formula::quote_name(state.name) +
                                        "/dt = " + (sum.empty() ? "0" : sum));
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
    std::vector<Term*> terms;
    std::vector<Term> jumping;
    for (State& state : equations_.states) terms.push_back(&state.rate);
    for (auto& [name, term] : equations_.outputs) terms.push_back(&term);
    for (Switch& item : equations_.switches) terms.push_back(&item.function);
    for (Timer& timer : equations_.timers) {
        for (auto& [variable, value] : timer.jump) {
            terms.push_back(&value);
            jumping.push_back(variable);
        }
    }
    std::vector<std::pair<Term, Term>> replacements;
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

    std::vector<Term> values;
    for (const Term* term : terms) values.push_back(*term);
    values = graph_.substitute(std::move(values), replacements);
    for (std::size_t i = 0; i < terms.size(); ++i) *terms[i] = values[i];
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
