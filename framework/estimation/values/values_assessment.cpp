#include "framework/estimation/values/values_assessment.hpp"

#include <cmath>

#include "kinest/toolkit/linalg.hpp"

namespace kinest {

Vector SeriesFit::unmixed() const {
    if (!sheet || sheet->group().independent) return standardized;
    Vector sizes = residuals;
    for (std::size_t i = 0; i < sizes.size(); ++i) sizes[i] /= deviations[i];
    return sizes;
}

Vector corrected_noise(const Assessment& assessment) {
    const ValuesTerm& term = values_term(assessment);
    return term.corrected_unknowns(assessment.parts(term));
}

std::vector<SeriesFit> series_fits(const Assessment& assessment) {
    const std::vector<Series>& all = assessment.problem().values().series;
    std::vector<SeriesFit> out(all.size());
    Vector counts(all.size());
    const Vector unknowns = corrected_noise(assessment);
    for (const SheetFit& fit : values_term(assessment).fits()) {
        const Vector scales = fit.scales(unknowns), deviations = fit.deviations(unknowns);
        const Vector standardized = fit.standardized(unknowns);
        for (std::size_t i = 0; i < scales.size(); ++i) {
            const std::size_t s = fit.sheet().places[i].series;
            if (counts[s]++ == 0) out[s].first = i;
            out[s].sheet = &fit;
            out[s].scale += scales[i] * scales[i];
            out[s].variance += deviations[i] * deviations[i];
            if (i >= standardized.size()) continue;
            out[s].deviations.push_back(deviations[i]);
            out[s].standardized.push_back(standardized[i]);
        }
    }
    for (std::size_t s = 0; s < all.size(); ++s) {
        const Matrix& values = assessment.objective().samples()[all[s].experiment].values;
        for (const std::size_t sample : all[s].samples)
            out[s].fitted.push_back(all[s].predict(values, sample));
        out[s].residuals = all[s].measured;
        add_scaled(out[s].residuals, -1, out[s].fitted);
        out[s].scale = std::sqrt(out[s].scale / counts[s]);
        out[s].variance /= counts[s];
    }
    return out;
}

}  // namespace kinest
