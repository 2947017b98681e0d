#include "framework/analysis/known_variances.hpp"

#include <cmath>

#include "framework/estimation/spectra/spectra_assessment.hpp"
#include "framework/estimation/values_assessment.hpp"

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

}  // namespace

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
    for (const Series& series : problem.values().series) {
        require_estimated(corrected_variance(assessment, series), *series.block);
        series.block_in(study).variances[series.column] = corrected_variance(assessment, series);
    }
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
