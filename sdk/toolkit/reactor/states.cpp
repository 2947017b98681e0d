// The states of a reactor: their names, initial values and bounds.
#include <algorithm>
#include <cmath>

#include "builder.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::reactor {
namespace {

constexpr std::size_t state_limit = 2000;

bool is_described_by_mass(const Node& experiment) {
    const auto uses_mass = [](const Node& feed) {
        return !feed["mass_flow"].is_null() || !feed["mass_fractions"].is_null() ||
               !feed["density"].is_null();
    };
    return !experiment["mass"].is_null() || !experiment["density"].is_null() ||
           !experiment["mass_outflow"].is_null() ||
           std::ranges::any_of(experiment["feeds"].items(), uses_mass);
}

/// Gives `equation` an unknown of its own, moving others along where need be.
bool match(std::size_t equation, const std::vector<std::vector<std::size_t>>& unknowns,
           std::vector<std::optional<std::size_t>>& owners, std::vector<bool>& tried) {
    for (const std::size_t unknown : unknowns[equation]) {
        if (tried[unknown]) continue;
        tried[unknown] = true;
        const std::optional<std::size_t> owner = owners[unknown];
        if (!owner || match(*owner, unknowns, owners, tried)) {
            owners[unknown] = equation;
            return true;
        }
    }
    return false;
}

}  // namespace

void Builder::declare_state(const std::string& name, const std::string& role,
                            const Location& where) {
    if (name.empty()) faults_.add(where, "The name of " + role + " is empty.");
    const Term variable = graph_.variable(formula::on_state, 0);
    equations_.states.push_back({.name = name,
                                 .variable = variable,
                                 .species = role == "a species",
                                 .algebraic = model_.algebraic.has(name)});
    scope_.define(name, role, where, {variable});
}

void Builder::declare_states() {
    const std::size_t count =
        model_.species.size() + model_.states.size() + model_.algebraic.size();
    if (count > state_limit) {
        throw InputError(model_.species.where(), "The model has " + std::to_string(count) +
                                                     " species and states; the limit is " +
                                                     std::to_string(state_limit) + ".");
    }
    equations_.states.reserve(count + 2);
    for (const std::string& name : model_.species.keys()) {
        declare_state(name, "a species", model_.species[name].where());
    }
    species_count_ = equations_.states.size();
    for (const std::string& name : model_.states.keys()) {
        if (name != "V") declare_state(name, "a state", model_.states[name].where());
    }
    declare_state("V", "volume", experiment_.where());
    volume_ = &equations_.states.back();
    if (is_described_by_mass(experiment_)) {
        declare_state("mass", "the mass of a reactor described by mass", experiment_.where());
        mass_ = &equations_.states.back();
    }
    for (const std::string& name : model_.algebraic.keys()) {
        if (model_.species.has(name)) continue;
        declare_state(name, "an algebraic variable", model_.algebraic[name].where());
    }
}

State* Builder::state_named(const std::string& name, const Location& where,
                            const std::string& what) {
    const auto found = std::ranges::find(equations_.states, name, &State::name);
    if (found != equations_.states.end()) return &*found;
    std::vector<std::string> names;
    for (const State& state : equations_.states) names.push_back(state.name);
    faults_.add(where, "'" + name + "' in " + what + " is no species or state of the model." +
                           did_you_mean(name, names));
    return nullptr;
}

State* Builder::species_named(const std::string& name, const Location& where,
                              const std::string& what) {
    State* state = state_named(name, where, what);
    if (state == nullptr || (state->species && !state->algebraic)) return state;
    faults_.add(where, "'" + name + "' in " + what + " is no species with a balance of its own.");
    return nullptr;
}

std::optional<Dimension> Builder::dimension_of(const State& state) {
    return scope_.find(state.name).value_or(Quantity{}).dimension;
}

const Node& Builder::given_initial(const std::string& name) const {
    for (const Node* node :
         {&experiment_["initial"][name], &model_.algebraic[name]["guess"], &model_.species[name]}) {
        if (!node->is_null()) return *node;
    }
    return model_.states[name];
}

void Builder::set_initial(State& state, const Quantity& value, const Dimension* dimension) {
    state.initial = value.term;
    graph_.set_typical(state.variable, typical(value.term));
    Quantity known{state.variable};
    if (dimension != nullptr) {
        known.dimension = *dimension;
    } else if (!value.declared.empty()) {
        known.dimension = value.dimension;
        known.declared = value.declared;
    }
    scope_.assign(state.name, std::move(known));
}

void Builder::read_initial_volume() {
    const Node& given =
        experiment_["volume"].is_null() ? given_initial("V") : experiment_["volume"];
    const Node& mass = experiment_["mass"];
    const Node& density = experiment_["density"];
    Term volume = read(given, "the volume", dimensions::volume, Graph::one);
    if (!experiment_["prescribed_volume"].is_null()) {
        if (!given.is_null()) {
            faults_.add(given.where(), "Give `volume` or `prescribed_volume`, not both.");
        }
        volume = read_prescribed_volume();
    } else if (given.is_null() && !mass.is_null() && !density.is_null()) {
        volume = graph_.divide(read(mass, "the mass", dimensions::mass),
                               read(density, "the density", dimensions::density));
    }
    if (!mass.is_null() && !density.is_null() && (!given.is_null() || prescribed_volume_)) {
        faults_.add(density.where(), "Give two of volume, `mass` and `density`, not all three.");
    }
    scope_.require_constant(volume, given.where(), "the volume");
    if (const double value = typical(volume); value <= 0) {
        faults_.add(given.is_null() ? experiment_.where() : given.where(),
                    "The initial volume must be positive, but is " + to_text(value) + ".");
    }
    set_initial(*volume_, {volume}, &dimensions::volume);
}

Quantity Builder::read_initial_value(const State& state) {
    const Node& given = given_initial(state.name);
    const std::string what = "the initial value of '" + state.name + "'";
    Quantity value = given.is_null() ? Quantity{} : scope_.read(given, what);
    if (graph_.depends(value.term, formula::on_state)) {
        value.term = graph_.substitute({value.term}, {{volume_->variable, volume_->initial}})[0];
    }
    scope_.require_constant(value.term, given.where(), what);
    if (const double number = typical(value.term); faults_.empty() && !std::isfinite(number)) {
        faults_.add(given.where(), "There is no finite number for " + what + ".");
    }
    // An experiment that gives a bare number does not take the model's dimension away.
    const Node& declared = (state.species ? model_.species : model_.states)[state.name];
    if (!declared.is_object()) return value;
    const Quantity original = scope_.read(declared, what);
    if (original.dimension) scope_.expect(value, *original.dimension, given.where(), what);
    return {value.term, original.dimension, state.name + " (" + declared["unit"].text() + ")"};
}

void Builder::read_initial_values() {
    for (const std::string& name : experiment_["initial"].keys()) {
        const Location& where = experiment_["initial"][name].where();
        const State* state = state_named(name, where, "`initial`");
        if (state != nullptr && state == mass_) {
            faults_.add(where, "Give the initial mass as the experiment's `mass`.");
        }
    }
    for (const std::string& name : model_.molecular_weights.keys()) {
        state_named(name, model_.molecular_weights[name].where(), "`molecular_weights`");
    }
    read_initial_volume();
    std::vector<Quantity> values;
    for (const State& state : equations_.states) {
        const bool own_keys = &state == volume_ || &state == mass_;
        const Quantity& value =
            values.emplace_back(own_keys ? Quantity{} : read_initial_value(state));
        by_weight_ = by_weight_ || (state.species && value.dimension &&
                                    same_dimension(*value.dimension, dimensions::density));
    }
    std::vector<Term> charge;
    for (State& state : equations_.states) {
        if (&state == volume_ || &state == mass_) continue;
        const Quantity& value = values[index_of(state)];
        set_initial(state, value, state.species ? &concentration() : nullptr);
        if (!state.species) continue;
        scope_.expect(value, concentration(), given_initial(state.name).where(),
                      "the initial value of '" + state.name + "'");
        charge.push_back(state.algebraic ? Graph::zero : value.term);
    }
    record_addition(charge, 0);
    if (by_mass()) read_initial_mass();
}

Term Builder::molecular_weight(const State& species, const Location& where) {
    if (by_weight_) return Graph::one;
    const Node& given = model_.molecular_weights[species.name];
    const std::string what = "the molecular weight of '" + species.name + "'";
    if (given.is_null()) {
        faults_.add(where, "The model's `molecular_weights` lack " + what + ".");
        return Graph::one;
    }
    const Term weight = read(given, what, times(dimensions::mass, dimensions::amount, -1));
    scope_.require_constant(weight, given.where(), what);
    if (typical(weight) <= 0) faults_.add(given.where(), "A molecular weight must be positive.");
    return weight;
}

void Builder::read_initial_mass() {
    const Node& given = experiment_[experiment_["mass"].is_null() ? "density" : "mass"];
    Term mass = read(experiment_["mass"], "the mass", dimensions::mass);
    if (experiment_["mass"].is_null()) {
        Term density = read(given, "the density", dimensions::density);
        for (const State& state : equations_.states) {
            if (!given.is_null() || !state.species || state.initial == Graph::zero) continue;
            const Term weight = molecular_weight(state, experiment_.where());
            density = graph_.add(density, graph_.multiply(weight, state.initial));
        }
        mass = graph_.multiply(density, volume_->initial);
    }
    scope_.require_constant(mass, given.where(), "the initial mass or density");
    if (typical(mass) <= 0) {
        faults_.add(
            experiment_.where(),
            "The initial mass must be positive. Give the experiment a `mass` or a `density`.");
    }
    set_initial(*mass_, {mass}, &dimensions::mass);
}

void Builder::read_bounds() {
    for (const std::string& name : model_.bounds.keys()) {
        const Node& given = model_.bounds[name];
        const std::string what = "the bounds of '" + name + "'";
        State* state = state_named(name, given.where(), "`bounds`");
        if (given.size() != 2) faults_.add(given.where(), "Write " + what + " as [lower, upper].");
        if (state == nullptr || given.size() != 2) continue;

        const auto bound = [&](const Node& node, double open) {
            const Term term = read(node, what, dimension_of(*state), graph_.number(open));
            if (!graph_.as_number(term)) {
                faults_.add(given.where(),
                            "Only numbers and fixed constants may set " + what + ".");
            }
            return graph_.as_number(term).value_or(open);
        };
        state->lower = bound(given.items()[0], -infinity);
        state->upper = bound(given.items()[1], infinity);
        const double initial = typical(state->initial);
        if (state->lower >= state->upper) {
            faults_.add(given.where(), "The lower of " + what + " must be below the upper.");
        } else if (!state->algebraic && (initial < state->lower || initial > state->upper)) {
            faults_.add(given.where(),
                        "The initial value " + to_text(initial) + " is outside " + what + ".");
        }
    }
}

void Builder::check_index() {
    std::vector<const State*> algebraic;
    std::vector<Term> residuals;
    std::vector<Term> variables;
    for (const State& state : equations_.states) {
        if (!state.algebraic) continue;
        algebraic.push_back(&state);
        residuals.push_back(state.rate);
        variables.push_back(state.variable);
    }
    Pattern pattern;
    graph_.jacobian(residuals, variables, pattern);
    std::vector<std::vector<std::size_t>> unknowns(algebraic.size());
    for (const auto& [row, column] : pattern)
        unknowns[std::size_t(row)].push_back(std::size_t(column));

    std::vector<std::optional<std::size_t>> owners(algebraic.size());
    for (std::size_t i = 0; i < algebraic.size(); ++i) {
        std::vector<bool> tried(algebraic.size());
        if (match(i, unknowns, owners, tried)) continue;
        faults_.add(
            model_.algebraic[algebraic[i]->name].where(),
            "The residual of '" + algebraic[i]->name +
                "' has no algebraic variable of its own to determine, so the equations have "
                "an index higher than 1. Only index 1 can be solved: differentiate that "
                "constraint in time until the variable appears in it.");
    }
}

}  // namespace kinest::reactor
