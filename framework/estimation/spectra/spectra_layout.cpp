#include "framework/estimation/spectra/spectra_layout.hpp"

#include "framework/data/response.hpp"
#include "framework/estimation/spectra/noise/shared_noise.hpp"
#include "framework/estimation/spectra/spectra_sharing.hpp"

namespace kinest {
namespace {

void read_path_length(const Experiment& experiment, SpectraSource& source) {
    const Node& quantity = source.block->path_length;
    if (quantity.is_number()) {
        source.fixed_path_length = quantity.number();
    } else if (ParameterFormulas formula(experiment.conditions, {quantity});
               formula.parameters().empty()) {
        source.fixed_path_length = formula.evaluate({}).front();
    } else {
        for (const std::size_t used : formula.parameters()) {
            source.path_parameters.push_back(experiment.parameters[used]);
        }
        source.path_length = std::move(formula);
    }
    if (!(source.fixed_path_length > 0)) {
        throw InputError(quantity.where(), "path_length must be positive");
    }
}

SpectraSource make_source(const Study& study, std::size_t experiment, const SpectraBlock& block,
                          const Run& run) {
    SpectraSource source{.experiment = experiment, .block = &block};
    source.species = absorbing_species(study, study.experiments[experiment]);
    if (source.species.empty()) {
        throw InputError({block.file},
                         "no species absorbs, so these spectra cannot be fitted; "
                         "see spectra.non_absorbing");
    }
    source.samples = run.samples_at(block.times);
    for (const std::string& name : source.species)
        source.outputs.push_back(run.output(block, name));
    const SpectraNoise* noise = source.learned_noise();
    const bool shares = noise != nullptr && !noise->processes.empty();
    // Compressed data would lack shared noise that its weights expect.
    source.absorbance = std::make_shared<Absorbance>(
        block.absorbance, block.missing_cells == 0,
        shares ? std::nullopt : std::optional(source.species.size() + 1),
        noise != nullptr ? noise->weights : Vector());
    if (shares)
        source.shared = std::make_shared<SharedNoise>(*noise, *source.absorbance, block.times);
    if (source.absorbance->squares() == 0) {
        throw InputError({block.file}, "every absorbance is zero, so there is nothing to fit");
    }
    read_path_length(study.experiments[experiment], source);
    return source;
}

}  // namespace

const SpectraNoise* SpectraSource::learned_noise() const {
    return block->noise && !block->noise->plain ? block->noise.get() : nullptr;
}

void Nuisances::fill(Matrix& profiles) const {
    if (background) std::ranges::fill(profiles.column(*background), 1.0);
}

Matrix SpectraSource::sampled(const Matrix& run_samples) const {
    Matrix out(samples.size(), components());
    for (std::size_t k = 0; k < outputs.size(); ++k) {
        const ConstSpan output = run_samples.column(outputs[k]);
        for (std::size_t i = 0; i < out.rows(); ++i) out(i, k) = output[samples[i]];
    }
    return out;
}

Matrix SpectraSource::take(const Matrix& whole) const {
    Matrix part(wavelengths.size(), columns.size());
    for (std::size_t k = 0; k < columns.size(); ++k) {
        const ConstSpan column = whole.column(columns[k]);
        for (std::size_t l = 0; l < wavelengths.size(); ++l) part(l, k) = column[wavelengths[l]];
    }
    return part;
}

void SpectraSource::add_to(Matrix& whole, double factor, const Matrix& part) const {
    for (std::size_t k = 0; k < columns.size(); ++k) {
        const Span column = whole.column(columns[k]);
        for (std::size_t l = 0; l < wavelengths.size(); ++l) {
            column[wavelengths[l]] += factor * part(l, k);
        }
    }
}

std::vector<std::string> absorbing_species(const Study& study, const Experiment& experiment) {
    std::vector<std::string> species = experiment.dynamics->describe().species;
    for (const std::string& dark : study.spectra.non_absorbing) std::erase(species, dark);
    return species;
}

SpectraLayout lay_out_spectra(const Study& study, const std::vector<Run>& runs) {
    SpectraLayout layout;
    for (std::size_t e = 0; e < study.experiments.size(); ++e) {
        for (const SpectraBlock& block : study.experiments[e].spectra) {
            if (!is_chirped(block)) layout.sources.push_back(make_source(study, e, block, runs[e]));
        }
    }
    layout.sets = share_spectra(study, layout.sources);
    return layout;
}

}  // namespace kinest
