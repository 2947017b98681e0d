#include "framework/fit_result/fitted_constant.hpp"

#include "framework/estimation/term.hpp"

namespace kinest {

double FittedConstant::evaluate(ConstSpan all, Matrix* gradient) const {
    return formula.evaluate(gather(all, parameters), gradient).front();
}

std::vector<FittedConstant> fitted_constants(const Experiment& experiment) {
    const Conditions& conditions = experiment.conditions;
    std::vector<FittedConstant> constants;
    const auto add = [&](const std::string& name, const Node& definition) -> FittedConstant& {
        FittedConstant& constant =
            constants.emplace_back(FittedConstant{name, {conditions, {definition}}});
        for (const std::size_t index : constant.formula.parameters())
            constant.parameters.push_back(experiment.parameters[index]);
        return constant;
    };
    for (const std::string& name : conditions.constants.keys()) {
        const Node& definition = conditions.constants[name];
        if (definition.is_number() || definition["value"].is_number()) continue;
        FittedConstant& constant = add(name, definition);
        if (!definition["unit"].is_text()) continue;
        constant.unit = definition["unit"].text();
        constant.to_base = conditions.units.to_base(constant.unit, definition.where());
    }
    for (const DerivedQuantity& derived : experiment.dynamics->describe().derived) {
        FittedConstant& constant = add(derived.name, derived.formula);
        constant.unit = derived.unit;
        if (!derived.unit.empty()) constant.to_base = conditions.units.to_base(derived.unit, {});
        constant.positive = derived.positive;
    }
    std::erase_if(constants, [](const FittedConstant& it) { return it.parameters.empty(); });
    return constants;
}

}  // namespace kinest
