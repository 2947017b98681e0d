// Feeds, outflow and doses. With n = c V, every flow follows from dn/dt = fed - washout n.
#include <algorithm>
#include <cmath>

#include "builder.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::reactor {
namespace {

/// By this much, mass fractions of three digits may add up to more than 1.
constexpr double rounded_fractions = 1e-3;

Dimension per_time(const Dimension& dimension) { return times(dimension, dimensions::time, -1); }

}  // namespace

Term Builder::read_prescribed_volume() {
    const Node& given = experiment_["prescribed_volume"];
    const std::string what = "the prescribed volume";
    const Term volume = read(given, what, dimensions::volume);
    if (graph_.depends(volume, formula::on_state)) {
        faults_.add(given.where(), "A prescribed volume may not depend on species or states.");
        return Graph::one;
    }
    if (model_.derivatives.has("V")) {
        faults_.add(given.where(), "A prescribed volume leaves no room for `derivatives.V`.");
    }
    check_continuous(volume, given.where(), what);
    prescribed_volume_ = volume;

    std::vector<std::pair<Term, Term>> at_start{
        {equations_.time, graph_.number(conditions_.start)}};
    for (const Input& input : equations_.inputs) {
        const Input::Piece& piece = input.at(conditions_.start);
        at_start.insert(at_start.end(), {{input.start, graph_.number(piece.start)},
                                         {input.value, graph_.number(piece.value)},
                                         {input.slope, graph_.number(piece.slope)}});
    }
    return graph_.substitute({volume}, at_start)[0];
}

std::vector<Term> Builder::read_species_values(const Node& values, const std::string& what,
                                               const Dimension& dimension) {
    std::vector<Term> terms(species_count_, Graph::zero);
    for (const std::string& name : values.keys()) {
        const Node& given = values[name];
        const Term term = read_amount(given, "'" + name + "' in " + what, dimension);
        if (const State* state = species_named(name, given.where(), what)) {
            terms[index_of(*state)] = term;
        }
    }
    return terms;
}

std::vector<Term> Builder::read_composition(const Node& feed, const std::string& what,
                                            Term density) {
    const Node& fractions = feed["mass_fractions"];
    if (fractions.is_null()) {
        return read_species_values(feed["concentrations"], "the concentrations of " + what,
                                   concentration());
    }
    if (!feed["concentrations"].is_null()) {
        faults_.add(feed.where(),
                    "Give " + what + " `concentrations` or `mass_fractions`, not both.");
    }
    std::vector<Term> terms = read_species_values(fractions, "the mass fractions of " + what, {});
    double total = 0;
    for (std::size_t i = 0; i < terms.size(); ++i) {
        if (terms[i] == Graph::zero) continue;
        total += graph_.as_number(terms[i]).value_or(0);
        const Term weight = molecular_weight(equations_.states[i], fractions.where());
        terms[i] = graph_.multiply(graph_.divide(terms[i], weight), density);
    }
    if (total > 1 + rounded_fractions) {
        faults_.add(fractions.where(), "The mass fractions of " + what + " add up to " +
                                           to_text(total) + ", which is more than 1.");
    }
    return terms;
}

void Builder::record_addition(const std::vector<Term>& composition, double share) {
    const Vector values = graph_.typical_values(composition);
    for (std::size_t i = 0; i < values.size(); ++i) {
        double& supplied = equations_.states[i].supplied;
        if (std::isfinite(values[i] * share)) supplied = std::max(supplied, values[i] * share);
    }
    compositions_.push_back(values);
}

void Builder::read_feed(const Node& feed, const std::string& what, Inflow& inflow) {
    const bool weighed = !feed["mass_flow"].is_null();
    if (weighed == !feed["flow"].is_null()) {
        faults_.add(feed.where(), "Give " + what + " either a `flow` or a `mass_flow`.");
    }
    const Term density = read_amount(feed["density"], "the density of " + what, dimensions::density,
                                     by_mass() ? this->density() : Graph::zero);
    Term flow = read_amount(feed[weighed ? "mass_flow" : "flow"], "the flow of " + what,
                            per_time(weighed ? dimensions::mass : dimensions::volume));
    const Term start = read_time(feed["start"], "the start of " + what, conditions_.start);
    const Term stop = read_time(feed["stop"], "the stop of " + what, infinity);
    const double duration = typical(stop) - typical(start);
    if (!feed["start"].is_null() && duration < 0) {
        faults_.add(feed.where(), "The stop of " + what + " comes before its start.");
    }
    const double added = typical(flow) / (weighed ? typical(density) : 1) * duration;
    const std::vector<Term> composition = read_composition(feed, what, density);
    record_addition(composition, std::min(1.0, added / typical(volume_->initial)));

    if (!feed["start"].is_null()) flow = graph_.multiply(passed(start), flow);
    if (!feed["stop"].is_null()) {
        flow = graph_.multiply(graph_.subtract(Graph::one, passed(stop)), flow);
    }
    const Term volume_flow = weighed ? graph_.divide(flow, density) : flow;
    inflow.volume = graph_.add(inflow.volume, volume_flow);
    inflow.mass = graph_.add(inflow.mass, weighed ? flow : graph_.multiply(flow, density));
    for (std::size_t i = 0; i < species_count_; ++i) {
        inflow.amounts[i] =
            graph_.add(inflow.amounts[i], graph_.multiply(volume_flow, composition[i]));
    }
}

void Builder::read_flows() {
    Inflow inflow{.amounts = std::vector<Term>(species_count_, Graph::zero)};
    for (std::size_t i = 0; i < experiment_["feeds"].size(); ++i) {
        read_feed(experiment_["feeds"].items()[i], "feed " + std::to_string(i + 1), inflow);
    }
    Term outflow = read_amount(experiment_["outflow"], "the outflow", per_time(dimensions::volume));
    if (by_mass()) {
        const Term weighed = read_amount(experiment_["mass_outflow"], "the mass outflow",
                                         per_time(dimensions::mass));
        const Term leaving = graph_.add(weighed, graph_.multiply(outflow, density()));
        mass_->rate = graph_.add(mass_->rate, graph_.subtract(inflow.mass, leaving));
        outflow = graph_.add(outflow, graph_.divide(weighed, density()));
    }
    const Term volume = volume_->variable;
    // The growth that dilutes: the change in volume, with what flows out put back.
    const Term growth =
        prescribed_volume_
            ? graph_.add(graph_.derivative(*prescribed_volume_, equations_.time), outflow)
            : graph_.add(volume_->rate, inflow.volume);
    if (volume_->rate != Graph::zero || outflow != Graph::zero) volume_->lower = 0;
    volume_->rate = graph_.subtract(growth, outflow);

    if (model_.dilution) equations_.dilution = graph_.divide(growth, volume);
    for (std::size_t i = 0; i < species_count_; ++i) {
        State& species = equations_.states[i];
        equations_.outputs["feed:" + species.name] = inflow.amounts[i];
        if (species.algebraic) continue;
        // Equilibria dilute their totals instead, which keeps rounding out of the derivatives.
        const bool at_equilibrium = std::ranges::any_of(equilibria_, [&](const auto& equilibrium) {
            return equations_.description.stoichiometry(equilibrium.reaction, i) != 0;
        });
        const Term dilution = at_equilibrium ? Graph::zero : equations_.dilution;
        const Term change = graph_.subtract(graph_.divide(inflow.amounts[i], volume),
                                            graph_.multiply(dilution, species.variable));
        species.rate = graph_.add(species.rate, change);
    }
    equations_.description.dilutes = model_.dilution;
    equations_.description.washout_output = "flow:washout";
    equations_.outputs["flow:washout"] = graph_.divide(outflow, volume);
}

void Builder::read_increments(const Node& increments, const std::string& what, Timer& timer) {
    for (const std::string& name : increments.keys()) {
        const Node& given = increments[name];
        const State* state = state_named(name, given.where(), "the increments of " + what);
        if (state == nullptr) continue;
        if (state->species || state->algebraic || state == volume_ || state == mass_) {
            faults_.add(given.where(), "The increments of " + what +
                                           " are for the model's `states`, "
                                           "and '" +
                                           name + "' is none of them. Use `set` for it.");
            continue;
        }
        Term change = read(given, "the increment of '" + name + "'", dimension_of(*state));
        // A change of 5 degC is one of 5 K.
        if (given.is_object() && faults_.empty()) {
            const double offset =
                conditions_.units.to_base(given["unit"].text(), given.where()).offset;
            change = graph_.subtract(change, graph_.number(offset));
        }
        timer.jump.emplace_back(state->variable, graph_.add(state->variable, change));
    }
}

void Builder::read_dose(const Node& dose, const std::string& what) {
    Timer timer{read_time(dose["time"], "the time of " + what, 0), graph_.flag()};
    const Term added = read_amount(dose["volume"], "the volume of " + what, dimensions::volume);
    if (dose["volume"].is_null() && dose["concentrations"].size() > 0) {
        faults_.add(dose.where(),
                    "The concentrations of " + what +
                        " need a `volume`. For an addition without one, give `amounts`.");
    }
    if (prescribed_volume_ && added != Graph::zero) {
        faults_.add(dose.where(),
                    "A prescribed volume leaves no room for the volume of " + what + ".");
    }
    const std::vector<Term> dissolved = read_species_values(
        dose["concentrations"], "the concentrations of " + what, concentration());
    std::vector<Term> amounts = read_species_values(dose["amounts"], "the amounts of " + what,
                                                    times(concentration(), dimensions::volume));

    const Term volume = graph_.add(volume_->variable, added);
    const Term kept = added == Graph::zero ? Graph::one : graph_.divide(volume_->variable, volume);
    Term mass = by_mass() ? graph_.multiply(added, density()) : Graph::zero;
    for (std::size_t i = 0; i < species_count_; ++i) {
        const State& species = equations_.states[i];
        if (by_mass() && amounts[i] != Graph::zero) {
            const Term weight = molecular_weight(species, dose.where());
            mass = graph_.add(mass, graph_.multiply(weight, amounts[i]));
        }
        amounts[i] = graph_.add(amounts[i], graph_.multiply(added, dissolved[i]));
        const Term mixed =
            graph_.add(graph_.multiply(kept, species.variable), graph_.divide(amounts[i], volume));
        if (!species.algebraic) timer.jump.emplace_back(species.variable, mixed);
    }
    if (added != Graph::zero) timer.jump.emplace_back(volume_->variable, volume);
    if (mass != Graph::zero)
        timer.jump.emplace_back(mass_->variable, graph_.add(mass_->variable, mass));
    read_increments(dose["increments"], what, timer);
    read_dose_settings(dose["set"], what, timer);

    const bool pure_solution = dose["amounts"].size() == 0;
    record_addition(pure_solution ? dissolved : amounts,
                    (pure_solution ? typical(added) : 1) / typical(volume));
    equations_.timers.push_back(std::move(timer));
}

}  // namespace kinest::reactor
