#include "framework/study/experiments.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "framework/data/loader.hpp"
#include "framework/data/response.hpp"
#include "framework/study/model_builder.hpp"
#include "framework/study/parameters.hpp"
#include "framework/study/profile_bounds.hpp"
#include "framework/study/shape.hpp"
#include "framework/study/timing.hpp"

namespace kinest {
namespace {

/// The keys of an experiment, and of its blocks, whose formulas the host reads and not the model.
bool host_uses(const Node& experiment, const std::string& name) {
    const auto in_block = [&](const Node& block) {
        return std::ranges::any_of(std::array{"path_length", "response", "sd", "noise"},
                                   [&](const char* key) { return uses_name(block[key], name); });
    };
    return std::ranges::any_of(std::array{"start", "end", "bounds"},
                               [&](const char* key) { return uses_name(experiment[key], name); }) ||
           std::ranges::any_of(experiment["data"].items(), in_block);
}

/// A misspelt override would leave the study's value in force, in silence.
void warn_of_unused_constants(Study& study, const Experiment& experiment) {
    const Node& settings = experiment.conditions.experiment;
    const std::vector<std::string>& shared = study.settings["constants"].keys();
    const auto ignores = [](const std::shared_ptr<const Dynamics>& model, const std::string& name) {
        return !model || std::ranges::count(model->describe().unused_constants, name) > 0;
    };
    const auto warn = [&](const std::string& name, const std::string& owner) {
        std::vector<std::string> others = experiment.conditions.constants.keys();
        std::erase(others, name);
        study.warnings.push_back({"unused_constant", "No formula uses the constant '" + name +
                                                         "' of " + owner + "'" + experiment.name +
                                                         "'." + did_you_mean(name, others)});
    };
    for (const std::string& name : settings["constants"].keys()) {
        if (std::ranges::count(shared, name) == 0 && ignores(experiment.dynamics, name) &&
            ignores(experiment.steady, name) && !host_uses(settings, name))
            warn(name, "");
    }
    for (const std::string& name : settings["steady_state"]["constants"].keys()) {
        if (experiment.steady && ignores(experiment.steady, name))
            warn(name, "the steady state of ");
    }
}

/// Behind a response, a block's times are not the model's.
bool has_own_clock(const Node& experiment) {
    return std::ranges::any_of(experiment["data"].items(),
                               [](const Node& block) { return !block["response"].is_null(); });
}

void name_experiments(Study& study, Faults& faults) {
    const Node& list = study.settings["experiments"];
    if (!study.settings.has("plan") && (list.is_null() || (list.is_list() && list.size() == 0)))
        faults.add((list.is_null() ? study.settings : list).where(),
                   "The study needs 'experiments': a list of at least one, with 'data' or 'end'.");
    std::set<std::string> names;
    for (std::size_t i = 0; list.is_list() && i < list.size(); ++i) {
        const Node& settings = list.items()[i];
        const std::string name = experiment_name(settings, i);
        if (name.empty() || !names.insert(name).second)
            faults.add(settings.where(), name.empty()
                                             ? "An experiment's name cannot be empty."
                                             : "Two experiments are called '" + name + "'.");
        study.experiments.push_back({.name = name});
    }
}

/// Which steps an experiment's settings are sound enough for.
struct Soundness {
    bool model = true, data = true;
};

Soundness judge(const Node& experiment) {
    const Shape& shape = field_shape(study_shape(), "experiments").parts.front();
    Soundness sound{experiment.is_object(), experiment.is_object()};
    for (const std::string& key : experiment.keys())
        if (key != "parameters" && !is_sound(experiment[key], field_shape(shape, key)))
            (key == "data" ? sound.data : sound.model) = false;
    return sound;
}

}  // namespace

std::vector<Option> experiment_options() {
    const Shape conditions = Shape::record({
        {"constants", Shape::map(Shape::quantity()), "Constants, in place of the experiment's."},
        {"initial", Shape::map(Shape::quantity()), "Where the way to the steady state begins."},
    });
    return {{"steady_state", Shape::either({Shape::boolean(), conditions}),
             "Start from the steady state, under the experiment's conditions or under these."},
            profile_bounds_option()};
}

void read_experiments(Study& study, Faults& faults) {
    const auto sound_section = [&](const char* key) {
        return is_sound(study.settings[key], field_shape(study_shape(), key));
    };
    name_experiments(study, faults);
    ModelBuilder builder(study, faults);
    const bool sound_study = sound_section("constants") && sound_section("units");
    DataLoader loader(*study.sources, sound_section("spectra") ? study.settings["spectra"] : Node(),
                      faults);
    bool all_prepared = true;
    for (std::size_t i = 0; i < study.experiments.size(); ++i) {
        Experiment& experiment = study.experiments[i];
        Conditions& conditions = experiment.conditions;
        builder.set_conditions(i);
        const Soundness sound = judge(conditions.experiment);
        bool started = false;
        if (sound_study && sound.model) {
            started = faults.attempt([&] { conditions.start = read_time(conditions, "start"); });
            conditions.inputs = loader.inputs(conditions.experiment);
            builder.prepare(i);
        }
        all_prepared = all_prepared && experiment.dynamics;
        if (experiment.dynamics) warn_of_unused_constants(study, experiment);
        if (!sound.data) continue;
        Blocks blocks = loader.blocks(
            conditions.experiment,
            experiment.dynamics ? experiment.dynamics->describe() : Description(),
            started && !has_own_clock(conditions.experiment) ? conditions.start : -HUGE_VAL);
        experiment.values = std::move(blocks.values);
        experiment.spectra = std::move(blocks.spectra);
        if (!started) continue;
        faults.attempt([&] {
            read_timing(experiment, study.warnings);
            if (experiment.dynamics) experiment.bounds = read_profile_bounds(experiment);
        });
    }
    if (all_prepared) study.spectra = loader.spectra_settings();
    study.files.insert(study.files.end(), loader.files().begin(), loader.files().end());
    study.warnings.insert(study.warnings.end(), loader.warnings().begin(), loader.warnings().end());
    for (const Warning& warning : study.sources->units.warnings())
        study.warnings.push_back(warning);
}

}  // namespace kinest
