#include "framework/estimation/spectra/learning.hpp"

#include <cmath>

#include "framework/estimation/objective.hpp"
#include "framework/estimation/spectra/noise/block_noise.hpp"
#include "framework/estimation/spectra/noise/columns.hpp"
#include "framework/estimation/spectra/noise/outliers.hpp"
#include "framework/estimation/spectra/noise/white_part.hpp"
#include "framework/estimation/spectra/spectra_term.hpp"

namespace kinest {
namespace {

/// Residuals this small beside the data are rounding and errors of integration.
constexpr double noise_free_squares = 1e-10;
/// In standard deviations. A smaller spike cannot mislead a search.
constexpr double gross_spike = 30;
/// In deviance, for each component: what white noise along the spectra stays below.
constexpr double model_noise_evidence = 5;
/// A combination of spectra that is less than so many times its own error is open.
constexpr double faint_signal = 5;

/// The blocks of a problem's sources, in a variant of its study.
template <class AnyStudy>
auto blocks_of(const Problem& problem, AnyStudy& study) {
    std::vector<decltype(study.experiments.front().spectra.data())> blocks;
    for (const SpectraSource& source : problem.spectra().sources) {
        blocks.push_back(&*std::ranges::find(study.experiments[source.experiment].spectra,
                                             source.block->index, &DataBlock::index));
    }
    return blocks;
}

/// Prepares the objective for model_of(). False where the model fails.
bool follow_model(Objective& objective, const FitPoint& point) {
    Evaluation unused;
    const bool drifts =
        std::ranges::any_of(objective.problem().spectra().sources, &SpectraSource::drifts);
    return objective.simulate(point.parameters, /*sensitivities=*/true) &&
           (!drifts || objective.score(point.parameters, /*derivatives=*/false, unused));
}

BlockModel model_of(const Objective& objective, std::size_t index) {
    const Problem& problem = objective.problem();
    const SpectraSource& source = problem.spectra().sources[index];
    const Samples& samples = objective.samples()[source.experiment];
    BlockModel model{.profiles = source.sampled(samples.values)};
    source.nuisances.fill(model.profiles);
    if (const auto drift = source.nuisances.drift) {
        const BlockFit& fit = objective.term<SpectraTerm>().block(index);
        std::ranges::copy(fit.concentrations().column(*drift),
                          model.profiles.column(*drift).begin());
        model.drift_spectrum = as_column(fit.spectra().column(*drift));
    }
    const std::vector<std::size_t> free = problem.free_parameters();
    const std::vector<std::size_t>& used = problem.runs()[source.experiment].parameters;
    for (std::size_t a = 0; a < used.size(); ++a) {
        if (std::ranges::binary_search(free, used[a]))
            model.derivatives.push_back(source.sampled(samples.sensitivities[a]));
    }
    return model;
}

/// False where the block is plain and has no outliers; it is then left as it is.
bool learn_block(SpectraBlock& block, const BlockModel& model, const std::vector<Outlier>& suspects,
                 const NoiseParts& parts, double caution) {
    FreeFit fit = fit_freely(block, model, suspects);
    if (!(squared_norm(fit.residuals.values()) >
          noise_free_squares * squared_norm(fit.loadings.values())) &&
        suspects.empty())
        return false;
    std::vector<Outlier> outliers;
    if (parts.outliers != Inclusion::never) {
        outliers = suspects.empty() && block.missing_cells == 0
                       ? find_outliers(block, fit.residuals)
                       : find_outliers(block, residuals_without(block, model, suspects, fit));
    }
    const bool kept = parts.outliers != Inclusion::always && too_many(outliers, block);
    const std::vector<Outlier> left_out = kept ? std::vector<Outlier>() : outliers;
    if (!same_places(left_out, suspects)) {
        fit = {};
        fit = fit_freely(block, model, left_out);
    }
    SpectraBlock cleaned = without_outliers(block, left_out, &fit);
    SpectraNoise noise = learn_block_noise(std::move(fit), parts, caution);
    if (noise.plain && outliers.empty()) return false;
    if (!noise.gains.empty()) {
        Matrix steady = *cleaned.absorbance;
        scale_rows(steady, reciprocals(noise.gains));
        cleaned.absorbance = std::make_shared<const Matrix>(std::move(steady));
    }
    noise.outliers = std::move(outliers);
    noise.outliers_kept = kept;
    cleaned.noise = std::make_shared<const SpectraNoise>(std::move(noise));
    block = std::move(cleaned);
    return true;
}

}  // namespace

std::optional<NoiseParts> parts_to_learn(const Problem& problem) {
    const auto blocks = blocks_of(problem, problem.study());
    if (blocks.empty() || std::ranges::any_of(blocks, [](auto* it) { return bool(it->noise); }))
        return std::nullopt;
    return problem.study().variance->parts();
}

std::optional<Study> without_gross_outliers(const Problem& given, const NoiseParts& parts) {
    const Study& study = given.study();
    if (parts.outliers == Inclusion::never) return std::nullopt;
    std::optional<Study> out;
    const auto blocks = blocks_of(given, study);
    for (std::size_t index = 0; index < blocks.size(); ++index) {
        const SpectraBlock& block = *blocks[index];
        std::vector<Outlier> outliers = find_outliers(block, *block.absorbance);
        std::erase_if(outliers,
                      [](const Outlier& it) { return it.column && it.size < gross_spike; });
        if (outliers.empty() || too_many(outliers, block)) continue;
        if (!out) out = study;
        SpectraBlock& cleaned = *blocks_of(given, *out)[index] =
            without_outliers(block, outliers, nullptr);
        cleaned.noise = std::make_shared<SpectraNoise>(SpectraNoise{std::move(outliers)});
    }
    return out;
}

std::optional<Study> with_learned_noise(const Problem& given, const Study& earlier,
                                        const FitPoint& point, const NoiseParts& parts) {
    Objective objective(given, point);
    if (!follow_model(objective, point)) return std::nullopt;

    Study study = given.study();
    const auto blocks = blocks_of(given, study);
    const auto earlier_blocks = blocks_of(given, earlier);
    // Each further block is another chance to find what is not there.
    const double caution = 2 * std::log(double(blocks.size()));
    bool any = false;
    for (std::size_t index = 0; index < blocks.size(); ++index) {
        const SpectraNoise* noise = earlier_blocks[index]->noise.get();
        const bool suspects = noise != nullptr && !noise->outliers_kept;
        any |= learn_block(*blocks[index], model_of(objective, index),
                           suspects ? noise->outliers : std::vector<Outlier>(), parts, caution);
    }
    return any ? std::optional(std::move(study)) : std::nullopt;
}

bool model_noise_would_overfit(const Problem& problem, const FitPoint& point) {
    Objective objective(problem, point);
    if (!follow_model(objective, point)) return false;
    bool open = false;
    for (std::size_t index = 0; index < problem.spectra().sources.size(); ++index) {
        BlockModel model = model_of(objective, index);
        model.derivatives.clear();
        const FreeFit fit = fit_freely(*problem.spectra().sources[index].block, model, {});
        const Svd signal = svd(fit.loadings);
        Matrix along = multiply(fit.residuals, signal.left);
        const auto freedom = double(fit.times.size()) - double(fit.basis.columns());
        const auto width = double(fit.wavelengths.size());
        const double variance =
            (squared_norm(fit.residuals.values()) - squared_norm(along.values())) / freedom /
            (width - double(along.columns()));
        if (along.empty() || !(variance > 0 && std::isfinite(variance))) return false;
        scale(along.values(), 1 / std::sqrt(variance));
        if (white_excess_evidence(along, freedom) >
            model_noise_evidence * double(1 + along.columns()))
            return false;
        open = open || along.columns() < model.profiles.columns() ||
               signal.values.back() < faint_signal * std::sqrt(variance * width);
    }
    return open;
}

bool reweighs_cells(const Study& learned, const Problem& earlier) {
    return !std::ranges::equal(blocks_of(earlier, learned), blocks_of(earlier, earlier.study()),
                               [](auto* now, auto* before) {
                                   const SpectraNoise none,
                                       &a = now->noise ? *now->noise : none,
                                       &b = before->noise ? *before->noise : none;
                                   return a.weights.empty() && same_places(a.outliers, b.outliers);
                               });
}

Study without_shared_noise(const Problem& given, Study study) {
    for (SpectraBlock* block : blocks_of(given, study)) {
        if (!block->noise) continue;
        const SpectraNoise& noise = *block->noise;
        block->noise =
            std::make_shared<SpectraNoise>(SpectraNoise{.outliers = noise.outliers,
                                                        .outliers_kept = noise.outliers_kept,
                                                        .plain = noise.plain,
                                                        .weights = noise.weights});
    }
    return study;
}

}  // namespace kinest
