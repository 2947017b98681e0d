#include <cmath>

#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "kinest/parameter_formulas.hpp"

namespace kinest {
namespace {

struct Quantity {
    std::string name;
    Node definition;
    std::string unit;
    Conversion to_base;
    bool positive = false;
};

std::vector<Quantity> quantities_of(const Experiment& experiment) {
    const Conditions& conditions = experiment.conditions;
    std::vector<Quantity> quantities;
    for (const std::string& name : conditions.constants.keys()) {
        const Node& definition = conditions.constants[name];
        if (definition.is_number() || definition["value"].is_number()) continue;
        Quantity& quantity = quantities.emplace_back(Quantity{name, definition});
        if (!definition["unit"].is_text()) continue;
        quantity.unit = definition["unit"].text();
        quantity.to_base = conditions.units.to_base(quantity.unit, definition.where());
    }
    for (const DerivedQuantity& derived : experiment.dynamics->describe().derived) {
        quantities.push_back({derived.name, derived.formula, derived.unit, {}, derived.positive});
    }
    return quantities;
}

Node entry_of(const Quantity& quantity, double value, double error, double factor) {
    const auto declared = [&](double base) {
        return (base - quantity.to_base.offset) / quantity.to_base.factor;
    };
    const bool by_factors = quantity.positive && value > 0;
    const auto end = [&](double sign) {
        return declared(by_factors ? value * std::exp(sign * factor * error / value)
                                   : value + sign * factor * error);
    };
    return Node::object({{"value", declared(value)},
                         {"standard_error", error / quantity.to_base.factor},
                         {"interval", interval_node(end(-1), end(1))},
                         {"unit", quantity.unit.empty() ? Node() : Node(quantity.unit)}});
}

Node constants_of(const Experiment& experiment, const Assessment& assessment) {
    Node entries = Node::object();
    for (const Quantity& quantity : quantities_of(experiment)) {
        const ParameterFormulas formula(experiment.conditions, {quantity.definition});
        if (formula.parameters().empty()) continue;
        std::vector<std::size_t> used;
        for (const std::size_t index : formula.parameters())
            used.push_back(experiment.parameters[index]);
        Matrix gradient;
        const double value =
            formula.evaluate(gather(assessment.point().parameters, used), &gradient).front();
        entries.set(quantity.name,
                    entry_of(quantity, value,
                             assessment.covariance().standard_error(gradient.values(), used),
                             assessment.interval_factor(gradient.values(), used)));
    }
    return entries;
}

/// As text, because NaN differs from itself.
bool same_in_all(const std::vector<Node>& all, const std::string& name) {
    const std::string first = to_json(all.front()[name]);
    return std::ranges::all_of(all, [&](const Node& own) { return to_json(own[name]) == first; });
}

}  // namespace

void add_constants(Result& result, const Assessment& assessment) {
    const std::vector<Experiment>& experiments = assessment.problem().study().experiments;
    std::vector<Node> all;
    all.reserve(experiments.size());
    for (const Experiment& experiment : experiments)
        all.push_back(constants_of(experiment, assessment));
    Node common = Node::object();
    for (const std::string& name : all.front().keys()) {
        if (same_in_all(all, name)) common.set(name, all.front()[name]);
    }
    for (std::size_t e = 0; e < experiments.size(); ++e) {
        for (const std::string& name : common.keys()) all[e].erase(name);
        experiment_entry(result, experiments[e]).set("constants", std::move(all[e]));
    }
    result.document.set("constants", std::move(common));
}

}  // namespace kinest
