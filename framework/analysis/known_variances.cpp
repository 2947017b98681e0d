#include "framework/analysis/known_variances.hpp"

#include <cmath>

#include "framework/estimation/spectra/spectra_assessment.hpp"
#include "framework/estimation/values/values_assessment.hpp"

namespace kinest {
namespace {

class GivenVariances : public VarianceMethod {
public:
    explicit GivenVariances(NoiseModel noise) : noise_(std::move(noise)) {}

    [[nodiscard]] std::vector<Variances> known(
        const std::vector<SpectraView>& /*blocks*/) const override {
        return noise_.blocks;
    }

    [[nodiscard]] VarianceEstimate estimate(SpectralFitService& /*service*/) const override {
        return {.noise = noise_};
    }

private:
    NoiseModel noise_;
};

void require_estimated(double variance, const DataBlock& block) {
    if (!std::isnan(variance)) return;
    throw InputError({block.file},
                     "there are too few measurements to estimate their variance beside all the "
                     "parameters. Give the variance, or fix some parameters");
}

void hold_noise_of_values(const Assessment& assessment, Study& study) {
    const std::vector<Series>& all = assessment.problem().values().series;
    const std::vector<SeriesFit> fits = series_fits(assessment);
    const Vector unknowns = corrected_noise(assessment);
    for (std::size_t s = 0; s < all.size(); ++s) {
        if (!fits[s].sheet) continue;
        require_estimated(fits[s].scale, *all[s].block);
        ValuesBlock& block = all[s].block_in(study);
        if (!has_given_noise(block, all[s].column))
            block.variances[all[s].column] = fits[s].scale * fits[s].scale;
        const ConstSpan shape = fits[s].sheet->shape(unknowns);
        if (!shape.empty()) own_noise(block).known_shape.assign(shape.begin(), shape.end());
    }
}

}  // namespace

bool has_known_noise(const Problem& problem) {
    const auto is_open = [](const Series& series) { return noise_of(*series.block).to_choose; };
    return !problem.has_spectra() && problem.values().sheets->unknown_count == 0 &&
           std::ranges::none_of(problem.values().series, is_open);
}

bool found_model_noise(const Assessment& assessment) {
    const Problem& problem = assessment.problem();
    if (!problem.study().variance->known(problem.spectra_views()).empty()) return false;
    for (std::size_t source = 0; source < problem.spectra().sources.size(); ++source) {
        if (spectra_term(assessment).block(source).has_model_noise()) return true;
    }
    return false;
}

Study with_known_variances(const Assessment& assessment) {
    const Problem& problem = assessment.problem();
    Study study = problem.study();
    hold_noise_of_values(assessment, study);
    std::vector<Variances> blocks;
    for (std::size_t source = 0; source < problem.spectra().sources.size(); ++source) {
        blocks.push_back(corrected_variances(assessment, source));
        require_estimated(blocks.back().device, *problem.spectra().sources[source].block);
    }
    study.variance = std::make_shared<GivenVariances>(
        NoiseModel{.blocks = std::move(blocks),
                   .estimate_device = false,
                   .estimate_species = found_model_noise(assessment)});
    return study;
}

}  // namespace kinest
