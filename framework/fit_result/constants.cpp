#include <cmath>

#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/fitted_constant.hpp"
#include "framework/fit_result/parameter_view.hpp"

namespace kinest {
namespace {

Node entry_of(const FittedConstant& constant, const Assessment& assessment) {
    Matrix gradient;
    const double value = constant.evaluate(assessment.point().parameters, &gradient);
    const double error =
        assessment.covariance().standard_error(gradient.values(), constant.parameters);
    const auto [below, above] = assessment.offsets(gradient.values(), constant.parameters);
    const bool by_factors = constant.positive && value > 0;
    const auto end = [&](double offset) {
        return constant.in_declared_unit(by_factors ? value * std::exp(offset / value)
                                                    : value + offset);
    };
    return Node::object({{"value", constant.in_declared_unit(value)},
                         {"standard_error", error / constant.to_base.factor},
                         {"interval", interval_node(end(below), end(above))},
                         {"unit", constant.unit.empty() ? Node() : Node(constant.unit)}});
}

Node constants_of(const Experiment& experiment, const Assessment& assessment) {
    Node entries = Node::object();
    for (const FittedConstant& constant : fitted_constants(experiment))
        entries.set(constant.name, entry_of(constant, assessment));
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
