#include <algorithm>
#include <cmath>

#include "framework/estimation/bounds_term.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "framework/simulation/doubts.hpp"
#include "framework/simulation/trajectory.hpp"
#include "framework/study/timing.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

constexpr std::size_t even_intervals = 100;
constexpr std::size_t most_sample_times = 100;

/// Even steps, and some of the sample times, which crowd where the reaction is fast.
Vector drawing_times(const Experiment& experiment) {
    const double start = experiment.conditions.start;
    const Vector samples = model_times(experiment);
    const double end = std::max(experiment.end, samples.empty() ? start : samples.back());
    const double step = (end - start) / even_intervals;
    Vector times{experiment.end, end};
    for (std::size_t i = 0; i < even_intervals; ++i) times.push_back(start + step * double(i));
    for (std::size_t i = 0; i < samples.size(); i += samples.size() / most_sample_times + 1)
        times.push_back(samples[i]);
    // A first sample long before the next would otherwise be reached by a straight line.
    for (const double fraction : {0.1, 0.25, 0.5}) times.push_back(start + fraction * step);
    std::ranges::sort(times);
    times.erase(std::ranges::unique(times).begin(), times.end());
    return times;
}

Table band_table(const Vector& times, const std::vector<std::string>& names, const Samples& samples,
                 const std::vector<std::size_t>& parameters, const Assessment& assessment) {
    Matrix bands(times.size(), 2 * names.size());
    std::vector<std::string> header;
    const double factor = assessment.interval_factor();
    Vector gradient(parameters.size());
    for (std::size_t k = 0; k < names.size(); ++k) {
        header.insert(header.end(), {names[k] + " low", names[k] + " high"});
        for (std::size_t i = 0; i < times.size(); ++i) {
            for (std::size_t a = 0; a < gradient.size(); ++a)
                gradient[a] = samples.sensitivities[a](i, k);
            const auto [below, above] = assessment.offsets(gradient, parameters, factor);
            bands(i, 2 * k) = samples.values(i, k) + below;
            bands(i, 2 * k + 1) = samples.values(i, k) + above;
        }
    }
    Table table = with_axis("time", times, std::move(header), bands);
    table.digits = 7;
    return table;
}

void add_experiment(Result& result, const Study& fitted, std::size_t index,
                    const Assessment& assessment) {
    const Experiment& experiment = fitted.experiments[index];
    const std::vector<std::string> names = all_outputs(experiment);
    const Vector times = drawing_times(experiment);
    Trajectory trajectory(fitted, experiment, names);
    const Samples samples = trajectory.sample(times, /*sensitivities=*/true);
    const auto add = [&](const char* kind, Table table) {
        table.kind = kind;
        table.experiment = experiment.name;
        result.tables.push_back(std::move(table));
    };
    add("profiles", with_axis("time", times, names, samples.values));
    warn_of_profiles(result, experiment, result.tables.back(), trajectory.doses());
    if (const Run& run = assessment.problem().runs()[index]; !run.channels)
        warn_of_stuck_doses(result, experiment, trajectory.doses(), run.sampling.times);
    if (const auto& parameters = trajectory.parameters(); !parameters.empty()) {
        add("profile_bands", band_table(times, names, samples, parameters, assessment));
        add("sensitivities", trajectory.sensitivity_table(times, names, samples));
        result.tables.back().digits = 6;
    }
    Node& entry = experiment_entry(result, experiment);
    entry.set("start", experiment.conditions.start).set("end", experiment.end);
    const auto last = std::size_t(std::ranges::find(times, experiment.end) - times.begin());
    for (std::size_t k = 0; k < names.size(); ++k)
        entry.member("final").set(names[k], samples.values(last, k));
}

void warn_of_bounds(Result& result, const Assessment& assessment) {
    for (const auto& [experiment, bounds, time, value] :
         assessment.objective().term<BoundsTerm>().active()) {
        const double bound = std::clamp(value, bounds->lower, bounds->upper);
        result.warn({"state_at_bound",
                     "In '" + experiment->name + "', '" + bounds->name + "' is " +
                         to_text(value, 6) + " at time " + to_text(time) +
                         ", against its bound of " + to_text(bound, 6) +
                         ". The data would take it further, so the bound has moved the values, and "
                         "the errors are approximate. Fit without it to see by how much."});
    }
}

}  // namespace

void add_profiles(Result& result, const Assessment& assessment) {
    warn_of_bounds(result, assessment);
    Study fitted = assessment.problem().study();
    for (std::size_t index = 0; index < fitted.parameters.size(); ++index) {
        fitted.parameters[index].value = assessment.point().parameters[index];
    }
    for (std::size_t index = 0; index < fitted.experiments.size(); ++index) {
        move_to_given_values(fitted, fitted.experiments[index]);
        // The fit stands even where the model fails beyond the last sample.
        try {
            add_experiment(result, fitted, index, assessment);
        } catch (const InputError& error) {
            result.warn(
                {"no_profiles", "No profiles are written. " + error.faults().front().message});
        }
    }
    add_idle_reaction_warning(result, fitted);
}

}  // namespace kinest
