#include "framework/estimation/run.hpp"

namespace kinest {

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

Run plan_run(const Experiment& experiment, const std::vector<std::string>& outputs, Vector times,
             std::shared_ptr<const System> compiled) {
    if (times.empty()) return {};
    std::ranges::sort(times);
    times.erase(std::ranges::unique(times).begin(), times.end());
    if (!compiled || compiled->layout().outputs != outputs)
        compiled = experiment.dynamics->system(outputs);
    Run run{std::move(compiled), {experiment.conditions.start, std::move(times)}};
    for (const std::size_t used : run.system->layout().parameters) {
        run.parameters.push_back(experiment.parameters[used]);
    }
    return run;
}

std::unique_ptr<Simulator> make_simulator(const Study& study, const Run& run) {
    return study.discretizer->simulator(run.system->clone(), run.sampling);
}

}  // namespace kinest
