#include "rate_laws.hpp"

#include <algorithm>
#include <cmath>

#include "kinest/toolkit/reaction_equation.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

using formula::Graph;
using formula::Quantity;
using formula::Term;

/// In J/(mol K).
constexpr double gas_constant = 8.314462618;
/// In K. A temperature below this, without a unit, is most likely in degC.
constexpr double coldest_bare = 150;
constexpr std::size_t reaction_limit = 10'000;

/// A quantity as text that can stand as a factor, in the unit that it was written in.
std::string written(const Node& quantity) {
    const Node& value = quantity.is_object() ? quantity["value"] : quantity;
    if (!value.is_text()) return to_text(value.number(), 12);
    const std::string& text = value.text();
    return formula::quote_name(text) == text ? text : "(" + text + ")";
}

/// One direction of a mass-action rate.
struct Direction {
    Term term = Graph::one;
    std::string text;
    /// The overall order at the parameters' given values, and whether they leave it unchanged.
    double order = 0;
    bool order_fixed = true;
};

class RateLaw {
public:
    RateLaw(const Node& reaction, std::size_t index, const KineticsContext& context)
        : reaction_(reaction),
          index_(index),
          context_(context),
          graph_(context.graph),
          scope_(context.scope),
          label_(formula::excerpt(reaction["equation"].text())) {}

    Term read() {
        Description& description = context_.description;
        const Node& equation = reaction_["equation"];
        const std::size_t count = description.species.size();
        equation_ = {Vector(count), Vector(count), has("k_reverse")};
        understood_ = context_.faults.attempt([&] {
            equation_ = parse_reaction(equation.text(), description.species, equation.where());
        });
        for (std::size_t i = 0; i < count; ++i) {
            description.stoichiometry(index_, i) = equation_.products[i] - equation_.reactants[i];
        }
        check_keys();
        const Direction rate = has("k") ? mass_action() : has("rate") ? given_rate() : undecided();
        description.reactions.push_back(equation.text() + ": r" + std::to_string(index_ + 1) +
                                        " = " + rate.text);
        return rate.term;
    }

private:
    [[nodiscard]] bool has(const char* key) const { return !reaction_[key].is_null(); }

    void fault(const std::string& problem) const {
        context_.faults.add(reaction_.where(), "The reaction " + label_ + " " + problem);
    }

    void check_keys() const {
        if (int(has("k")) + int(has("rate")) + int(has("candidates")) != 1) {
            fault("needs exactly one of `k`, `rate` and `candidates`.");
        } else if (!has("k") && (has("k_reverse") || has("orders"))) {
            fault("has `k_reverse` or `orders`, which go with `k` only.");
        } else if (has("k") && equation_.reversible != has("k_reverse")) {
            fault(has("k_reverse") ? "has a `k_reverse`, so its arrow must be '<=>'."
                                   : "is reversible, so it needs a `k_reverse`.");
        }
        const std::vector<std::string>& species = context_.description.species;
        for (const std::string& name : reaction_["orders"].keys()) {
            if (std::ranges::count(species, name) > 0) continue;
            fault("has an order for '" + name + "', which is no species." +
                  did_you_mean(name, species));
        }
    }

    [[nodiscard]] Dimension constant_dimension(double order) const {
        return times(times({}, context_.concentration, 1 - order), dimensions::time, -1);
    }

    Direction given_rate() {
        const Node& given = reaction_["rate"];
        const std::string what = "the rate of " + label_;
        const Quantity rate = scope_.read(given, what);
        scope_.expect(rate, constant_dimension(0), given.where(), what);
        return {rate.term, given.is_text() ? given.text() : written(given)};
    }

    Direction undecided() {
        for (const Node& candidate : reaction_["candidates"].items()) {
            if (!candidate.is_text()) continue;
            context_.faults.attempt([&] { formula::parse(candidate.text(), candidate.where()); });
        }
        context_.unsolvable.push_back(
            {reaction_.where(), "The reaction " + label_ +
                                    " has `candidates` and no rate law yet. Run `kinest identify` "
                                    "to choose one, or give it a `k` or a `rate`."});
        return {Graph::zero, "?"};
    }

    Direction mass_action() {
        Direction rate = direction("k", false);
        if (!has("k_reverse")) return rate;
        const Direction reverse = direction("k_reverse", true);
        return {graph_.subtract(rate.term, reverse.term), rate.text + " - " + reverse.text};
    }

    /// The order given for a product of a reversible reaction is that of the reverse step.
    Direction concentrations(bool reverse) {
        Direction product;
        const std::vector<std::string>& species = context_.description.species;
        for (std::size_t i = 0; i < species.size(); ++i) {
            const bool of_reverse =
                equation_.reversible && equation_.products[i] > 0 && equation_.reactants[i] == 0;
            const Node& listed = reaction_["orders"][species[i]];
            const double coefficient = (reverse ? equation_.products : equation_.reactants)[i];
            const bool is_listed = !listed.is_null() && of_reverse == reverse;
            if (!is_listed && coefficient == 0) continue;

            const Node given = is_listed ? listed : Node(coefficient);
            const std::string what = "the order of '" + species[i] + "' in " + label_;
            const Term order = scope_.read(given, what).term;
            scope_.require_constant(order, given.where(), what);
            const Term base = scope_.find(species[i]).value_or(Quantity{}).term;
            product.term = graph_.multiply(product.term, graph_.power(base, order));
            product.order += graph_.typical_values({order})[0];
            product.order_fixed = product.order_fixed && graph_.as_number(order);
            if (order == Graph::zero) continue;
            product.text += "*" + formula::quote_name(species[i]) +
                            (order == Graph::one ? "" : "^" + written(given));
        }
        return product;
    }

    Direction direction(const std::string& key, bool reverse) {
        Direction rate = concentrations(reverse);
        const Node& given = reaction_[key];
        const Node& arrhenius = given["arrhenius"];
        if (given.is_object() && (arrhenius.is_null() == given["value"].is_null() ||
                                  given["value"].is_null() != given["unit"].is_null())) {
            fault("needs, as its `" + key +
                  "`, a formula, a `value` with a `unit`, or `arrhenius`.");
            return rate;
        }
        const Node& constant = arrhenius.is_null() ? given : arrhenius["k_ref"];
        const std::string what = "the `" + key + "` of " + label_;
        const Quantity k = scope_.read(constant, what);
        if (understood_ && rate.order_fixed) {
            scope_.expect(k, constant_dimension(rate.order), constant.where(),
                          what + ", of order " + to_text(rate.order) + ",");
        }
        if (graph_.as_number(k.term).value_or(0) < 0) fault("has a negative `" + key + "`.");
        const ModelParameter* parameter = record_constant(constant, rate.order);

        Direction factor{Graph::one};
        if (!arrhenius.is_null()) {
            const std::string name = parameter != nullptr
                                         ? parameter->name
                                         : "r" + std::to_string(index_ + 1) + "_" + key;
            factor =
                temperature_factor(arrhenius, name, parameter != nullptr ? parameter->unit : "");
        }
        rate.term = graph_.multiply(graph_.multiply(k.term, factor.term), rate.term);
        rate.text = written(constant) + factor.text + rate.text;
        return rate;
    }

    /// The parameter that `constant` is, if it is one.
    const ModelParameter* record_constant(const Node& constant, double order) {
        const Node& value = constant.is_object() ? constant["value"] : constant;
        const Term term = scope_.read(value, "a rate constant of " + label_).term;
        const auto found = std::ranges::find(scope_.parameters(), term);
        if (graph_.as_number(term) || found == scope_.parameters().end()) return nullptr;
        const auto index = std::size_t(found - scope_.parameters().begin());
        std::vector<RateConstant>& known = context_.description.rate_constants;
        if (std::ranges::count(known, index, &RateConstant::parameter) == 0) {
            known.push_back({index, order});
        }
        return &context_.conditions.parameters[index];
    }

    Quantity temperature(const Node& arrhenius) {
        const std::optional<Quantity> found = scope_.find("T");
        if (!found) {
            fault(
                "has an Arrhenius constant, which needs the temperature T, in K. Define it as a "
                "constant of each experiment, a state or a logged input.");
            return {Graph::one};
        }
        scope_.expect(*found, dimensions::temperature, arrhenius.where(), "T");
        return *found;
    }

    /// Degrees Celsius taken for kelvins would give a wrong activation energy and a good fit.
    void check_kelvin(const Quantity& now, const Quantity& reference) {
        const Vector values = graph_.typical_values({now.term, reference.term});
        const bool cold_reference = reference.declared.empty() && values[1] < coldest_bare;
        const bool cold = now.declared.empty() && values[0] < std::min(coldest_bare, values[1] / 2);
        if (!cold && !cold_reference && !(std::min(values[0], values[1]) <= 0)) return;
        const bool of_reference = cold_reference || values[1] <= 0;
        fault("has " + std::string(of_reference ? "T_ref" : "T") + " = " +
              to_text(values[of_reference ? 1 : 0]) +
              ", which is taken in K. Give it with its unit: degC, or K if that is meant.");
    }

    Direction temperature_factor(const Node& arrhenius, const std::string& name,
                                 const std::string& unit) {
        const Node& given_reference = arrhenius["T_ref"];
        const Node& given_energy = arrhenius["activation_energy"];
        const Quantity now = temperature(arrhenius);
        const Quantity reference = scope_.read(given_reference, "the T_ref of " + label_);
        const Quantity energy = scope_.read(given_energy, "the activation energy of " + label_);
        scope_.expect(reference, dimensions::temperature, given_reference.where(),
                      "the T_ref of " + label_);
        scope_.expect(energy, times(dimensions::energy, dimensions::amount, -1),
                      given_energy.where(), "the activation energy of " + label_);
        check_kelvin(now, reference);
        double r = gas_constant;
        if (!energy.declared.empty()) {
            context_.faults.attempt([&] {
                r *= context_.conditions.units.to_base("J/mol", given_energy.where()).factor;
            });
        }
        const Term distance = graph_.subtract(graph_.divide(Graph::one, reference.term),
                                              graph_.divide(Graph::one, now.term));
        const Term slope = graph_.divide(energy.term, graph_.number(r));
        if (context_.faults.empty()) record_pre_exponential(arrhenius, r, name, unit);
        return {graph_.apply(formula::Operation::exp, graph_.multiply(slope, distance)),
                "*exp(" + written(given_energy) + "/R*(1/" + written(given_reference) + " - 1/T))"};
    }

    [[nodiscard]] std::string in_base_units(const Node& quantity) const {
        if (!quantity.is_object()) return written(quantity);
        const Conversion to_base =
            context_.conditions.units.to_base(quantity["unit"].text(), quantity.where());
        return "(" + written(quantity) + "*" + to_text(to_base.factor, 17) + " + " +
               to_text(to_base.offset, 17) + ")";
    }

    void record_pre_exponential(const Node& arrhenius, double r, const std::string& name,
                                const std::string& unit) {
        const std::string slope =
            in_base_units(arrhenius["activation_energy"]) + "/" + to_text(r, 17);
        const std::string text = in_base_units(arrhenius["k_ref"]) + "*exp(" + slope + "/" +
                                 in_base_units(arrhenius["T_ref"]) + ")";
        // It is a result only where parameters and constants alone decide it.
        Graph graph;
        Faults faults;
        formula::Scope(context_.conditions, graph, faults).read(text, name);
        std::vector<DerivedQuantity>& derived = context_.description.derived;
        if (!faults.empty() || std::ranges::count(derived, text, &DerivedQuantity::formula) > 0)
            return;

        const bool taken = std::ranges::count(derived, name, &DerivedQuantity::rate_constant) > 0;
        const std::string suffix = taken ? "_r" + std::to_string(index_ + 1) : "";
        const Node& declared = arrhenius["k_ref"]["unit"];
        derived.push_back({name + "_pre_exponential" + suffix, text,
                           declared.is_null() ? unit : declared.text(), true, name + suffix,
                           slope});
    }

    const Node& reaction_;
    std::size_t index_;
    const KineticsContext& context_;
    Graph& graph_;
    formula::Scope& scope_;
    std::string label_;
    ReactionEquation equation_;
    bool understood_ = false;
};

}  // namespace

std::vector<Term> read_rate_laws(const Node& reactions, const KineticsContext& context) {
    if (reactions.size() > reaction_limit) {
        throw InputError(reactions.where(), "The model has more than " +
                                                std::to_string(reaction_limit) +
                                                " reactions, which is the limit.");
    }
    context.description.stoichiometry.reset(reactions.size(), context.description.species.size());
    std::vector<Term> rates;
    for (std::size_t i = 0; i < reactions.size(); ++i) {
        rates.push_back(RateLaw(reactions.items()[i], i, context).read());
    }
    return rates;
}

}  // namespace kinest
