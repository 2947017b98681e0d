#include "framework/estimation/problem.hpp"

#include <cmath>

#include "framework/estimation/chirp/chirped_term.hpp"

namespace kinest {
namespace {

Run plan_data_run(const Study& study, std::size_t index, const Problem* like) {
    const Experiment& experiment = study.experiments[index];
    std::vector<std::string> outputs;
    Vector times;
    if (!experiment.spectra.empty()) outputs = absorbing_species(study, experiment);
    for (const SpectraBlock& block : experiment.spectra) {
        times.insert(times.end(), block.times.begin(), block.times.end());
    }
    for (const ValuesBlock& block : experiment.values) {
        times.insert(times.end(), block.times.begin(), block.times.end());
        for (const std::string& name : block.columns) {
            if (std::ranges::find(outputs, name) == outputs.end()) outputs.push_back(name);
        }
    }
    const bool same_model = like != nullptr && index < like->runs().size() &&
                            like->study().experiments[index].dynamics == experiment.dynamics;
    return plan_run(experiment, outputs, std::move(times),
                    same_model ? like->runs()[index].system : nullptr);
}

}  // namespace

Problem::Problem(Study study, const Problem* like) : study_(std::move(study)) {
    for (std::size_t e = 0; e < study_.experiments.size(); ++e)
        runs_.push_back(plan_data_run(study_, e, like));
    values_ = lay_out_values(study_, runs_);
    spectra_ = lay_out_spectra(study_, runs_);
    if (observations() == 0) {
        throw InputError(
            study_.settings["experiments"].where(),
            "no experiment has data to fit; add a `data` block, or use `kinest simulate`");
    }
}

std::vector<std::size_t> Problem::free_parameters() const {
    std::vector<std::size_t> free;
    if (study_.estimation.starts == 0) return free;
    for (std::size_t index = 0; index < study_.parameters.size(); ++index) {
        const Parameter& parameter = study_.parameters[index];
        if (!parameter.fixed && parameter.lower < parameter.upper) free.push_back(index);
    }
    return free;
}

Vector Problem::guess() const {
    Vector values;
    for (const Parameter& parameter : study_.parameters) values.push_back(parameter.value);
    return values;
}

std::size_t Problem::observations() const {
    std::size_t count = chirped_cells(study_) + std::size_t(std::lround(values_.observations));
    for (const SpectraSource& source : spectra_.sources) count += source.mask().cells();
    return count;
}

std::vector<SpectraView> Problem::spectra_views() const {
    std::vector<SpectraView> views;
    for (const SpectraSource& source : spectra_.sources) {
        views.push_back({study_.experiments[source.experiment].name, source.species,
                         source.block->times, source.block->wavelengths,
                         source.block->absorbance.get()});
    }
    return views;
}

}  // namespace kinest
