#include "framework/study/experiments.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "framework/data/loader.hpp"
#include "framework/study/model_builder.hpp"
#include "framework/study/parameters.hpp"
#include "framework/study/shape.hpp"
#include "kinest/toolkit/parameter_formulas.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// An experiment's `start` or `end`, in the base unit.
double read_time(const Conditions& conditions, const std::string& key) {
    const Node& time = conditions.experiment[key];
    if (time.is_number()) return time.number();
    const auto refuse = [&](const std::string& cause) {
        return InputError(time.where(), "The '" + key + "' of '" + conditions.name + "' " + cause);
    };
    if (const Node& unit = time["unit"]; !unit.is_null())
        if (conditions.units.to_base(unit.text(), unit.where()).dimension != Dimension{1})
            throw refuse("is in " + unit.text() + ", which is no unit of time.");
    const ParameterFormulas formula(conditions, {time});
    if (!formula.parameters().empty())
        throw refuse("cannot be fitted. For an unknown start, multiply the rates by step(t - t0).");
    const double value = formula.evaluate({}).front();
    if (!std::isfinite(value)) throw refuse("is not a finite number.");
    return value;
}

std::optional<double> last_sample(const Experiment& experiment) {
    std::optional<double> last;
    const auto include = [&](const DataBlock& block) {
        if (!block.times.empty()) last = std::max(last.value_or(-HUGE_VAL), block.times.back());
    };
    std::for_each(experiment.values.begin(), experiment.values.end(), include);
    std::for_each(experiment.spectra.begin(), experiment.spectra.end(), include);
    return last;
}

void set_end(Experiment& experiment, std::vector<Warning>& warnings) {
    const Conditions& conditions = experiment.conditions;
    const Node& settings = conditions.experiment;
    const std::optional<double> last = last_sample(experiment);
    if (!settings.has("end")) {
        if (settings["data"].size() == 0)
            throw InputError(settings.where(),
                             "The experiment '" + experiment.name + "' needs 'data' or an 'end'.");
        experiment.end = last.value_or(conditions.start);
        return;
    }
    experiment.end = read_time(conditions, "end");
    if (experiment.end <= conditions.start)
        throw InputError(settings["end"].where(), "The 'end' of '" + experiment.name +
                                                      "' must come after its start, " +
                                                      to_text(conditions.start) + ".");
    if (last && *last - experiment.end > 1e-9 * (*last - conditions.start))
        warnings.push_back(
            {"samples_after_end", "'" + experiment.name + "' ends at " + to_text(experiment.end) +
                                      " but has samples until " + to_text(*last) +
                                      ". A fit uses them all: 'end' only says where the final "
                                      "values are taken."});
}

/// A misspelt override would leave the study's value in force, in silence.
void warn_of_unused_constants(Study& study, const Experiment& experiment) {
    const Node& own = experiment.conditions.experiment["constants"];
    const Node& shared = study.settings["constants"];
    for (const std::string& name : own.keys()) {
        if (shared.has(name)) continue;
        Node settings = experiment.conditions.experiment;
        settings.member("constants").erase(name);
        const std::string uses = to_json(Node::list({study.settings["model"], shared, settings}));
        if (uses.find(name) != std::string::npos) continue;
        study.warnings.push_back({"unused_constant", "No formula uses the constant '" + name +
                                                         "' of '" + experiment.name + "'." +
                                                         did_you_mean(name, shared.keys())});
    }
}

void name_experiments(Study& study, Faults& faults) {
    const Node& list = study.settings["experiments"];
    if (list.is_null() || (list.is_list() && list.size() == 0))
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
        Blocks blocks =
            loader.blocks(conditions.experiment,
                          experiment.dynamics ? experiment.dynamics->describe() : Description(),
                          started ? conditions.start : -HUGE_VAL);
        experiment.values = std::move(blocks.values);
        experiment.spectra = std::move(blocks.spectra);
        if (started) faults.attempt([&] { set_end(experiment, study.warnings); });
    }
    if (all_prepared) study.spectra = loader.spectra_settings();
    study.files.insert(study.files.end(), loader.files().begin(), loader.files().end());
    study.warnings.insert(study.warnings.end(), loader.warnings().begin(), loader.warnings().end());
    for (const Warning& warning : study.sources->units.warnings())
        study.warnings.push_back(warning);
}

}  // namespace kinest
