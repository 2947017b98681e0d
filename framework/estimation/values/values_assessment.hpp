#pragma once

#include <vector>

#include "framework/estimation/assessment.hpp"
#include "framework/estimation/values/values_term.hpp"

// What an assessment says of the measured values. All noise is corrected for the degrees of
// freedom.
namespace kinest {

inline const ValuesTerm& values_term(const Assessment& assessment) {
    return assessment.objective().term<ValuesTerm>();
}

inline const Part& known_values_part(const Assessment& assessment) {
    return assessment.parts(values_term(assessment)).front();
}

inline const Part& pool_part(const Assessment& assessment, std::size_t pool) {
    return assessment.parts(values_term(assessment))[1 + pool];
}

/// The unknowns of the noise.
Vector corrected_noise(const Assessment& assessment);

/// One series beside the model. The vectors follow its measured cells.
struct SeriesFit {
    Vector fitted, residuals;
    /// Empty where the series is only drawn.
    Vector deviations, standardized;
    /// The root mean square of the scales, and the mean square of the deviations, of all its cells.
    double scale = 0, variance = 0;
    /// Null where it has no cell in the fit.
    const SheetFit* sheet = nullptr;
    /// The place in that sheet of its first cell.
    std::size_t first = 0;

    /// Each residual in its own standard deviations, even where the noise ties cells together.
    [[nodiscard]] Vector unmixed() const;
};

/// One per series.
std::vector<SeriesFit> series_fits(const Assessment& assessment);

}  // namespace kinest
