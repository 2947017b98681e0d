#include <cmath>

#include "framework/estimation/spectra/decomposition.hpp"
#include "framework/estimation/spectra/noise/spectra_noise.hpp"
#include "framework/estimation/spectra/spectra_assessment.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/residual_checks.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// The serial correlations that are notable: of all absorbances, and along a species' spectrum.
constexpr double notable_overall = 0.15, notable_along_spectrum = 0.3;

/// Counting noise seldom changes this much over a run, but a brief misfit looks like noise that
/// does.
constexpr double suspect_unevenness = 8;

constexpr const char* missing_species =
    "Look for a missing species or reaction; `kinest inspect` counts the absorbers.";

SerialCorrelation correlation_of_cells(const BlockFit& fit) {
    SerialCorrelation all_cells;
    Vector trace(fit.model().rows());
    for (std::size_t l = 0; l < fit.spectra().rows(); ++l) {
        write_device_residuals(fit, l, trace);
        if (fit.source().mask().complete())
            all_cells.add(trace);
        else
            all_cells.add_with_gaps(trace);
    }
    return all_cells;
}

void check_plain_patterns(Result& result, const BlockFit& fit, bool automatic) {
    const SpectraSource& source = fit.source();
    if (fit.model_squares() <= noise_free_squares * source.absorbance->squares()) return;
    double worst = correlation_of_cells(fit).notable(notable_overall);
    // A wrong scheme shows along the species' spectra, where the other wavelengths' noise would
    // hide it.
    const Matrix scores = fit.residual_scores();
    for (std::size_t k = 0; k < source.species.size(); ++k) {
        SerialCorrelation along_spectrum;
        along_spectrum.add(scores.column(k));
        worst = std::max(worst, along_spectrum.notable(notable_along_spectrum));
    }
    if (worst == 0) return;
    warn_correlated(result, source.block->file, worst,
                    std::string(missing_species) +
                        (automatic ? ""
                                   : " If the instrument wanders, the variance method `auto` "
                                     "allows for that."));
}

void check_learned_patterns(Result& result, const SpectraBlock& block) {
    const std::string start = "The residuals of " + block.file + " follow a slow pattern ";
    if (block.noise->foreign_spectrum) {
        result.warn(
            {"correlated_residuals",
             start +
                 "with a spectrum of its own. The errors allow for it as noise, but if "
                 "it is a species that the model lacks, the values may be biased beyond them. " +
                 missing_species});
    } else if (block.noise->misfit) {
        result.warn(
            {"correlated_residuals",
             start + "along the species' spectra. The errors are widened as if the lamp or "
                     "the temperature had wandered. If both were steady, the model lacks a step or "
                     "has a wrong rate law, and the values may be biased beyond their errors: "
                     "try other schemes, or repeat the run to see whether the pattern returns."});
    } else if (const auto uneven = std::ranges::find(
                   block.noise->findings, NoisePart::uneven_in_time, &NoiseFinding::part);
               uneven != block.noise->findings.end() && uneven->size > suspect_unevenness) {
        result.warn(
            {"correlated_residuals",
             "The residuals of " + block.file + " are " + to_text(uneven->size, 2) +
                 " times as large in one part of the run as in another. The errors take that for "
                 "noise. If it is a fast step that the model lacks, the values may be biased "
                 "beyond "
                 "them: look at the residuals in the report, and add the step or `exclude` those "
                 "times."});
    }
}

void check_spectra(Result& result, const Assessment& assessment) {
    const Problem& problem = assessment.problem();
    const bool automatic = problem.study().variance->parts().has_value();
    for (std::size_t index = 0; index < problem.spectra().sources.size(); ++index) {
        const BlockFit& fit = spectra_term(assessment).block(index);
        const SpectraBlock& block = *fit.source().block;
        if (fit.source().learned_noise() != nullptr) {
            check_learned_patterns(result, block);
            continue;
        }
        check_plain_patterns(result, fit, automatic);
        if (!block.smoothed || automatic) continue;
        result.warn({"smoothed_noise", "Preprocessing has made the noise in " + block.file +
                                           " dependent between wavelengths, so these errors are "
                                           "unreliable. The variance method `auto` allows for it; "
                                           "or fit the spectra as measured."});
    }
}

void check_variances(Result& result, const Assessment& assessment) {
    const auto& sets = spectra_term(assessment).sets();
    for (std::size_t index = 0; index < sets.size(); ++index) {
        const std::string& file = sets[index].blocks().front().source().block->file;
        if (std::isnan(set_part(assessment, index).correction())) warn_too_few(result, file);
        if (assessment.point().noise.estimate_device) continue;
        double chi_square = 0;
        for (const BlockFit& block : sets[index].blocks()) chi_square += block.chi_square();
        check_chi_square(result, file, chi_square, set_part(assessment, index).freedom);
    }
}

}  // namespace

void add_spectra_warnings(Result& result, const Assessment& assessment) {
    check_variances(result, assessment);
    check_spectra(result, assessment);
}

}  // namespace kinest
