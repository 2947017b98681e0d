#include "framework/estimation/run.hpp"

#include <algorithm>

#include "framework/estimation/runs/responses.hpp"

namespace kinest {
namespace {

std::vector<std::size_t> in_study(const Experiment& experiment, std::vector<std::size_t> used) {
    for (std::size_t& index : used) index = experiment.parameters[index];
    return used;
}

Run open_run(const Experiment& experiment, std::shared_ptr<const System> system) {
    auto opening = std::make_shared<const Opening>(experiment, system);
    return {.system = std::move(system),
            .sampling = {experiment.conditions.start},
            .parameters = in_study(experiment, opening->parameters()),
            .opening = opening};
}

}  // namespace

std::vector<std::size_t> Run::samples_at(const Vector& times) const {
    std::vector<std::size_t> samples;
    samples.reserve(times.size());
    for (const double time : times) {
        samples.push_back(
            std::size_t(std::ranges::lower_bound(sampling.times, time) - sampling.times.begin()));
    }
    return samples;
}

std::size_t Run::output(const std::string& name) const {
    const auto& outputs = system->layout().outputs;
    return std::size_t(std::ranges::find(outputs, name) - outputs.begin());
}

std::size_t Run::output(const DataBlock& block, const std::string& name) const {
    if (!channels) return output(name);
    return output(name) + channels->of(block) * system->layout().outputs.size() / channels->count();
}

Run plan_run(const Experiment& experiment, const std::vector<std::string>& outputs, Vector times,
             std::shared_ptr<const System> compiled) {
    if (times.empty()) return {};
    Channels channels(experiment);
    std::vector<std::string> repeated;
    for (std::size_t i = 0; i < channels.count(); ++i)
        repeated.insert(repeated.end(), outputs.begin(), outputs.end());
    if (!compiled || compiled->layout().outputs != repeated)
        compiled = experiment.dynamics->system(repeated);
    Run run = open_run(experiment, std::move(compiled));
    std::ranges::sort(times);
    times.erase(std::ranges::unique(times).begin(), times.end());
    run.sampling.times = std::move(times);
    if (channels.all_direct()) return run;

    ParameterList all{run.opening->parameters()};
    channels.include_parameters(all);
    run.parameters = in_study(experiment, all.indices);
    run.channels = std::make_shared<const Channels>(std::move(channels));
    return run;
}

Run plan_model_run(const Experiment& experiment, const std::vector<std::string>& outputs) {
    return open_run(experiment, experiment.dynamics->system(outputs));
}

std::unique_ptr<Simulator> make_simulator(const Study& study, const Run& run) {
    const Vector& times = run.sampling.times;
    return run.channels ? run.channels->simulator(*run.opening, study.discretizer, times)
                        : run.opening->simulator(study.discretizer, times);
}

}  // namespace kinest
