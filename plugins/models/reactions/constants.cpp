#include "constants.hpp"

#include <algorithm>

#include "kinest/toolkit/helpers.hpp"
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
/// With this many digits a number is read back as it was.
constexpr int exact_digits = 17;

}  // namespace

const ConstantReader::Law ConstantReader::arrhenius{"arrhenius", "k_ref", "activation_energy",
                                                    "activation energy", "an Arrhenius constant"};
const ConstantReader::Law ConstantReader::van_t_hoff{"van_t_hoff", "K_ref", "enthalpy", "enthalpy",
                                                     "a van 't Hoff constant"};

std::string written(const Node& quantity) {
    const Node& value = quantity.is_object() ? quantity["value"] : quantity;
    if (!value.is_text()) return to_text(value.number(), 12);
    const std::string& text = value.text();
    return formula::quote_name(text) == text ? text : "(" + text + ")";
}

ConstantReader::ConstantReader(const Node& reaction, std::size_t index,
                               const KineticsContext& context)
    : reaction_(reaction),
      index_(index),
      context_(context),
      graph_(context.graph),
      scope_(context.scope),
      label_(formula::excerpt(reaction["equation"].text())) {}

void ConstantReader::fault(const std::string& problem) const {
    context_.faults.add(reaction_.where(), "The reaction " + label_ + " " + problem);
}

Factor ConstantReader::rate_constant(const std::string& key, double order,
                                     const std::optional<Dimension>& dimension) {
    const Node* value = reference_value(key, arrhenius);
    if (value == nullptr) return {};
    const std::string what = "the `" + key + "` of " + label_;
    const Quantity k = scope_.read(*value, what);
    if (dimension) {
        scope_.expect(k, *dimension, value->where(), what + ", of order " + to_text(order) + ",");
    }
    if (graph_.as_number(k.term).value_or(0) < 0) fault("has a negative `" + key + "`.");

    Description& description = context_.description;
    const std::optional<std::size_t> index = parameter_of(*value);
    if (index &&
        std::ranges::count(description.rate_constants, *index, &RateConstant::parameter) == 0) {
        description.rate_constants.push_back({*index, order});
    }
    if (reaction_[key].is_text()) {
        description.written_constants.push_back(
            {key + " of " + reaction_["equation"].text(), value->text()});
    }
    const Node& law = reaction_[key][arrhenius.key];
    if (law.is_null()) return {k.term, written(*value)};

    const Factor factor = temperature_factor(law, arrhenius);
    if (context_.faults.empty() && index) {
        const ModelParameter& parameter = context_.conditions.parameters[*index];
        record_pre_exponential(law, parameter.name, parameter.unit);
    } else if (context_.faults.empty()) {
        record_pre_exponential(law, "r" + std::to_string(index_ + 1) + "_" + key, "");
    }
    return {graph_.multiply(k.term, factor.term), written(*value) + factor.text};
}

Factor ConstantReader::equilibrium_constant(const std::optional<Dimension>& dimension) {
    const Node* value = reference_value("K", van_t_hoff);
    if (value == nullptr) return {};
    const Term constant = read_value(*value, "the `K` of " + label_, dimension);
    if (graph_.as_number(constant).value_or(1) <= 0) fault("has a `K` that is not positive.");
    std::vector<std::size_t>& known = context_.description.equilibrium_constants;
    if (const auto index = parameter_of(*value); index && std::ranges::count(known, *index) == 0) {
        known.push_back(*index);
    }
    const Node& law = reaction_["K"][van_t_hoff.key];
    if (law.is_null()) return {constant, written(*value)};
    const Factor factor = temperature_factor(law, van_t_hoff);
    return {graph_.multiply(constant, factor.term), "(" + written(*value) + factor.text + ")"};
}

const Node* ConstantReader::reference_value(const std::string& key, const Law& law) const {
    const Node& given = reaction_[key];
    const bool follows_law = !given[law.key].is_null(), has_value = !given["value"].is_null();
    if (given.is_object() && (follows_law == has_value || has_value == given["unit"].is_null())) {
        fault("needs, as its `" + key + "`, a formula, a `value` with a `unit`, or `" + law.key +
              "`.");
        return nullptr;
    }
    return follows_law ? &given[law.key][law.reference] : &given;
}

Term ConstantReader::read_value(const Node& value, const std::string& what,
                                const std::optional<Dimension>& dimension) {
    const Quantity quantity = scope_.read(value, what);
    if (dimension) scope_.expect(quantity, *dimension, value.where(), what);
    return quantity.term;
}

std::optional<std::size_t> ConstantReader::parameter_of(const Node& value) {
    const Term term =
        scope_.read(value.is_object() ? value["value"] : value, "a rate constant of " + label_)
            .term;
    const std::size_t index = position(scope_.parameters(), term);
    if (graph_.as_number(term) || index == scope_.parameters().size()) return std::nullopt;
    return index;
}

/// Degrees Celsius taken for kelvins would give a wrong activation energy and a good fit.
void ConstantReader::check_kelvin(const Quantity& now, const Quantity& reference) const {
    const Vector values = graph_.typical_values({now.term, reference.term});
    const bool cold_reference = reference.declared.empty() && values[1] < coldest_bare;
    const bool cold = now.declared.empty() && values[0] < std::min(coldest_bare, values[1] / 2);
    if (!cold && !cold_reference && !(std::min(values[0], values[1]) <= 0)) return;
    const bool of_reference = cold_reference || values[1] <= 0;
    fault("has " + std::string(of_reference ? "T_ref" : "T") + " = " +
          to_text(values[of_reference ? 1 : 0]) +
          ", which is taken in K. Give it with its unit: degC, or K if that is meant.");
}

/// An energy without a unit is in J/mol, whatever the base units.
double ConstantReader::gas_constant_for(const Node& energy) {
    double r = gas_constant;
    Faults& faults = context_.faults;
    if (!faults.empty() || scope_.read(energy, "the energy of " + label_).declared.empty())
        return r;
    faults.attempt([&] { r *= context_.conditions.units.to_base("J/mol", energy.where()).factor; });
    return r;
}

Factor ConstantReader::temperature_factor(const Node& given, const Law& law) {
    const std::optional<Quantity> now = scope_.find("T");
    if (now) {
        scope_.expect(*now, dimensions::temperature, given.where(), "T");
    } else {
        fault("has " + std::string(law.constant_words) +
              ", which needs the temperature T, in K. Define it as a constant of each experiment, "
              "a state or a logged input.");
    }
    const std::string what = "the T_ref of " + label_;
    const Quantity reference = scope_.read(given["T_ref"], what);
    scope_.expect(reference, dimensions::temperature, given["T_ref"].where(), what);
    const Term energy =
        read_value(given[law.energy], "the " + std::string(law.energy_words) + " of " + label_,
                   times(dimensions::energy, dimensions::amount, -1));
    if (!now) return {};
    check_kelvin(*now, reference);
    const Term distance = graph_.subtract(graph_.divide(Graph::one, reference.term),
                                          graph_.divide(Graph::one, now->term));
    const Term slope = graph_.divide(energy, graph_.number(gas_constant_for(given[law.energy])));
    return {graph_.apply(formula::Operation::exp, graph_.multiply(slope, distance)),
            "*exp(" + written(given[law.energy]) + "/R*(1/" + written(given["T_ref"]) + " - 1/T))"};
}

std::string ConstantReader::in_base_units(const Node& quantity) const {
    if (!quantity.is_object()) return written(quantity);
    const Conversion to_base =
        context_.conditions.units.to_base(quantity["unit"].text(), quantity.where());
    return "(" + written(quantity) + "*" + to_text(to_base.factor, exact_digits) + " + " +
           to_text(to_base.offset, exact_digits) + ")";
}

void ConstantReader::record_pre_exponential(const Node& given, const std::string& name,
                                            const std::string& unit) {
    const Node& energy = given[arrhenius.energy];
    const std::string slope =
        in_base_units(energy) + "/" + to_text(gas_constant_for(energy), exact_digits);
    const std::string text =
        in_base_units(given["k_ref"]) + "*exp(" + slope + "/" + in_base_units(given["T_ref"]) + ")";
    // It is a result only where parameters and constants alone decide it.
    Graph graph;
    Faults faults;
    formula::Scope(context_.conditions, graph, faults).read(text, name);
    std::vector<DerivedQuantity>& derived = context_.description.derived;
    if (!faults.empty() || std::ranges::count(derived, text, &DerivedQuantity::formula) > 0) return;

    const bool taken = std::ranges::count(derived, name, &DerivedQuantity::rate_constant) > 0;
    const std::string suffix = taken ? "_r" + std::to_string(index_ + 1) : "";
    const Node& declared = given["k_ref"]["unit"];
    derived.push_back({.name = name + "_pre_exponential" + suffix,
                       .formula = text,
                       .unit = declared.is_null() ? unit : declared.text(),
                       .positive = true,
                       .rate_constant = name + suffix,
                       .activation_temperature = slope});
}

}  // namespace kinest
