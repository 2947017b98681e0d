#include <optional>
#include <set>

#include "system_probe.hpp"

namespace kinest {
namespace {

using namespace conformance;

void check_layout(const Layout& layout, std::size_t parameters) {
    const std::size_t states = layout.states.size();
    require(layout.differential <= states, "there are more differential states than states");
    require(layout.parameters.size() == parameters,
            "the layout names another number of parameters");
    for (const Vector& bounds : {layout.lower, layout.upper}) {
        require(bounds.empty() || bounds.size() == states, "there is not one bound per state");
    }
    require_pattern(layout.jacobian, states, states + parameters + 1, "Layout::jacobian");
    require_pattern(layout.output_jacobian, layout.outputs.size(), states + parameters + 1,
                    "Layout::output_jacobian");
}

void probe(Checks& checks, const System& system, ConstSpan parameters,
           const std::vector<std::string>& names, double start, double end) {
    std::optional<SystemProbe> probe;
    const bool sound = run(checks, "has a sound layout", [&] {
        check_layout(system.layout(), parameters.size());
        probe.emplace(system, parameters, names, start, end);
    });
    if (!sound) return;
    run(checks, "differentiates the initial state", [&] { probe->check_initial_state(); });
    run(checks, "differentiates the equations", [&] { probe->check_equations(); });
    run(checks, "differentiates the outputs", [&] { probe->check_outputs(); });
    run(checks, "forms the sensitivity equations", [&] { probe->check_sensitivity_equations(); });
    run(checks, "is linear if it says so", [&] { probe->check_linearity(); });
    if (run(checks, "orders and differentiates its events", [&] { probe->check_events(); })) {
        run(checks, "differentiates its jumps", [&] { probe->check_jumps(); });
    }
    if (!system.layout().triggers.empty())
        run(checks, "differentiates what its triggers set", [&] { probe->check_triggers(); });
    run(checks, "differentiates its switches", [&] { probe->check_switches(); });
    run(checks, "makes independent clones", [&] { probe->check_clone(); });
}

std::vector<std::string> checked_names(const Description& description,
                                       const Conditions& conditions) {
    std::vector<std::string> names;
    std::set<std::string> seen;
    for (const auto& group : {description.species, description.states, description.expressions}) {
        for (const std::string& name : group) {
            require(seen.insert(name).second, "'" + name + "' is described twice");
            names.push_back(name);
        }
    }
    for (const RateConstant& constant : description.rate_constants) {
        require(constant.parameter < conditions.parameters.size(),
                "a rate constant is no parameter");
    }
    for (const Matrix& matrix : {description.stoichiometry, description.compositions}) {
        require(matrix.empty() || matrix.columns() == description.species.size(),
                "the stoichiometry or the compositions have not one column per species");
    }
    return names;
}

}  // namespace

Checks check_system(const System& system, ConstSpan parameters, double start, double end) {
    Checks checks;
    probe(checks, system, parameters, {}, start, end);
    return checks;
}

Checks check_dynamics(const Dynamics& dynamics, const Conditions& conditions, double end) {
    Checks checks;
    std::unique_ptr<System> system;
    Vector parameters;
    std::vector<std::string> names;
    const bool described = run(checks, "gives every output that it describes", [&] {
        std::vector<std::string> outputs = checked_names(dynamics.describe(), conditions);
        std::ranges::reverse(outputs);
        system = dynamics.system(outputs);
        require(system && system->layout().outputs == outputs,
                "the outputs are not those asked for, in that order");
        for (const std::size_t index : system->layout().parameters) {
            require(index < conditions.parameters.size(),
                    "the layout uses a parameter that does not exist");
            parameters.push_back(conditions.parameters[index].value);
            names.push_back(conditions.parameters[index].name);
        }
    });
    if (described) probe(checks, *system, parameters, names, conditions.start, end);
    return checks;
}

}  // namespace kinest
