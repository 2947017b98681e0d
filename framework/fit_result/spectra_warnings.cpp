#include <cmath>

#include "framework/estimation/spectra/spectra_assessment.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/residual_checks.hpp"

namespace kinest {
namespace {

void check_spectra_patterns(Result& result, const BlockFit& fit, const Matrix& residuals) {
    const SpectraSource& source = fit.source();
    if (fit.model_squares() <= noise_free_squares * source.absorbance->squares()) return;
    SerialCorrelation all_cells;
    for (std::size_t l = 1; l < residuals.columns(); ++l) {
        if (source.mask().complete())
            all_cells.add(residuals.column(l));
        else
            all_cells.add_with_gaps(residuals.column(l));
    }
    double worst = all_cells.notable(0.15);
    // A wrong scheme shows along the species' spectra, where the other wavelengths' noise would
    // hide it.
    const Matrix scores = fit.residual_scores();
    for (std::size_t k = 0; k < source.species.size(); ++k) {
        SerialCorrelation along_spectrum;
        along_spectrum.add(scores.column(k));
        worst = std::max(worst, along_spectrum.notable(0.3));
    }
    if (worst > 0) {
        warn_correlated(result, source.block->file, worst,
                        "Look for a missing species or reaction, or a drifting baseline "
                        "(\"unwanted\": \"drift\"); `kinest inspect` counts the absorbers.");
    }
}

void check_spectra(Result& result, const Assessment& assessment) {
    std::size_t source = 0;
    for (std::size_t index = 0; index < result.tables.size(); ++index) {
        if (result.tables[index].kind != "residuals") continue;
        const BlockFit& fit = spectra_term(assessment).block(source++);
        check_spectra_patterns(result, fit, result.tables[index].values);
        if (!fit.source().block->smoothed || fit.estimates_species()) continue;
        result.warn(
            {"smoothed_noise", "Preprocessing has made the noise in " + fit.source().block->file +
                                   " dependent between wavelengths, so these errors are "
                                   "unreliable. The variance method "
                                   "`likelihood` allows for it; or fit the spectra as measured."});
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
