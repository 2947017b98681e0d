#include "framework/study/model_builder.hpp"

#include <algorithm>

#include "framework/data/loader.hpp"
#include "framework/registry/registry.hpp"
#include "framework/study/document.hpp"
#include "framework/study/limits.hpp"
#include "framework/study/parameters.hpp"
#include "framework/study/shape.hpp"
#include "framework/study/timing.hpp"

namespace kinest {
namespace {

void refuse_clashes(const Node& parameters, const Node& constants, Faults& faults) {
    for (std::size_t i = 0; i < constants.keys().size(); ++i)
        if (parameters.has(constants.keys()[i]))
            faults.add(constants.items()[i].where(),
                       "'" + constants.keys()[i] + "' is both a parameter and a constant.");
}

/// The experiment as it is before its start, where it comes to rest.
Conditions steady_conditions(Conditions conditions) {
    Node& experiment = conditions.experiment;
    const Node steady = experiment["steady_state"];
    experiment.erase("doses");
    for (const std::string& name : steady["initial"].keys())
        experiment.member("initial").set(name, steady["initial"][name]);
    for (const std::string& name : steady["constants"].keys()) {
        conditions.constants.set(name, steady["constants"][name]);
        experiment.member("constants").set(name, steady["constants"][name]);
        std::erase_if(conditions.inputs, [&](const Signal& input) { return input.name == name; });
    }
    return conditions;
}

}  // namespace

ModelBuilder::ModelBuilder(Study& study, Faults& faults) : study_(study), faults_(faults) {
    study.parameters.clear();
    add_parameters(study.settings["parameters"], std::nullopt);
    shared_count_ = study.parameters.size();
    refuse_clashes(study.settings["parameters"], study.settings["constants"], faults);
    if (Node& model = study.settings.member("model"); model.is_object())
        faults.attempt([&] { model_ = study.registry->create<Model>(model, "model", &model); });
}

const Node& ModelBuilder::settings_of(std::size_t index) const {
    return study_.settings["experiments"].items()[index];
}

void ModelBuilder::add_parameters(const Node& entries, std::optional<std::size_t> experiment) {
    const Shape& shape = field_shape(study_shape(), "parameters").parts.front();
    for (std::size_t i = 0; i < entries.keys().size(); ++i) {
        const Node& entry = entries.items()[i];
        // A faulty one keeps its name, or the model would miss that too.
        Parameter parameter{.name = entries.keys()[i], .value = 1, .where = entry.where()};
        if (!entry.is_null() && is_sound(entry, shape))
            faults_.attempt(
                [&] { parameter = read_parameter(parameter.name, entry, study_.sources->units); });
        parameter.experiment = experiment;
        study_.parameters.push_back(std::move(parameter));
    }
}

void ModelBuilder::set_conditions(std::size_t index) {
    const Node& settings = settings_of(index);
    const Node& own = settings["parameters"];
    Experiment& experiment = study_.experiments[index];
    experiment.dynamics = experiment.steady = nullptr;

    experiment.parameters.clear();
    for (std::size_t i = 0; i < shared_count_; ++i)
        if (!own.has(study_.parameters[i].name)) experiment.parameters.push_back(i);
    for (std::size_t i = 0; i < own.keys().size(); ++i)
        experiment.parameters.push_back(study_.parameters.size() + i);
    add_parameters(own, index);

    Conditions& conditions = experiment.conditions;
    conditions.name = experiment.name;
    conditions.experiment = settings;
    conditions.units = study_.sources->units;
    conditions.parameters.clear();
    for (const std::size_t i : experiment.parameters) {
        const Parameter& p = study_.parameters[i];
        conditions.parameters.push_back({p.name, p.value, p.fixed, p.unit, p.where});
    }

    const Node& constants = settings["constants"];
    refuse_clashes(study_.settings["parameters"], constants, faults_);
    refuse_clashes(own, constants, faults_);
    const Node& shared = study_.settings["constants"];
    conditions.constants = shared.is_object() ? shared : Node::object();
    for (std::size_t i = 0; i < constants.keys().size(); ++i)
        conditions.constants.set(constants.keys()[i], constants.items()[i]);
    for (const ModelParameter& parameter : conditions.parameters)
        conditions.constants.erase(parameter.name);
}

void ModelBuilder::prepare(std::size_t index) {
    Experiment& experiment = study_.experiments[index];
    if (!model_) return;
    faults_.attempt([&] {
        std::shared_ptr<const Model> model = model_;
        if (const Node& own = settings_of(index)["model"]; !own.is_null())
            model =
                study_.registry->create<Model>(merge(study_.settings["model"], own),
                                               "experiments." + std::to_string(index) + ".model");
        experiment.dynamics = model->prepare(experiment.conditions);
        if (!experiment.dynamics) throw PluginError("The model plugin prepared no dynamics.");
        experiment.fitted_start = read_fitted_start(experiment.conditions);
        const Node& steady = experiment.conditions.experiment["steady_state"];
        if (steady.is_object() || steady == Node(true))
            experiment.steady = model->prepare(steady_conditions(experiment.conditions));
    });
    if (experiment.dynamics) check_description(experiment);
}

void ModelBuilder::check_description(const Experiment& experiment) {
    const Description& description = experiment.dynamics->describe();
    if (description.species.size() > limits::species)
        faults_.add(study_.settings["model"].where(), "The model has more than the limit of " +
                                                          std::to_string(limits::species) +
                                                          " species.");
    for (const ModelParameter& parameter : experiment.conditions.parameters)
        for (const auto* names : {&description.species, &description.states})
            if (std::find(names->begin(), names->end(), parameter.name) != names->end())
                faults_.add(parameter.where, "'" + parameter.name +
                                                 "' is both a parameter and a state of the model.");
    for (const RateConstant& constant : description.rate_constants) {
        Parameter& parameter = study_.parameters[experiment.parameters.at(constant.parameter)];
        faults_.attempt(
            [&] { mark_rate_constant(parameter, entry_of(parameter), constant.order); });
    }
    for (const std::size_t index : description.equilibrium_constants) {
        Parameter& parameter = study_.parameters[experiment.parameters.at(index)];
        if (parameter.value < 0)
            faults_.add(parameter.where,
                        "The equilibrium constant '" + parameter.name + "' is negative.");
        parameter.lower = std::max(parameter.lower, 0.0);
    }
}

const Node& ModelBuilder::entry_of(const Parameter& parameter) const {
    const Node& owner = parameter.experiment ? settings_of(*parameter.experiment) : study_.settings;
    return owner["parameters"][parameter.name];
}

}  // namespace kinest
