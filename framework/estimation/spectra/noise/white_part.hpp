#pragma once

#include <vector>

#include "framework/estimation/spectra/noise/spectra_noise.hpp"

namespace kinest {

/// The noise without a memory in a few coordinates, as it is measured there.
struct WhitePart {
    /// One for each principal direction.
    std::vector<NoiseComponent> disturbances;
    /// Where its size changes over the run.
    std::optional<NoiseFinding> uneven_in_time;
};

/// From the `steps` of the residuals, less the covariance that noise with a memory `explains` of
/// them. `overfit` makes up for weights that were learned from these same steps.
WhitePart measure_white_part(const Matrix& steps, const Matrix& explains, double overfit,
                             double caution);

/// What white noise beyond the variance 1 gains in deviance, in whichever directions it lies.
double white_excess_evidence(const Matrix& residuals, double freedom);

}  // namespace kinest
