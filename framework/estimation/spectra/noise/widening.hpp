#pragma once

#include <vector>

#include "framework/estimation/spectra/noise/spectra_noise.hpp"

// What disturbances do to estimates and to data. See "The errors" in docs/spectra-noise.md.
namespace kinest {

/// The covariance that a disturbance gives to some scores. Each score is the inner product of its
/// exposure, times x coordinates, with the noise.
Matrix score_covariance(const NoiseComponent& disturbance, const std::vector<Matrix>& exposures,
                        ConstSpan times);

/// Roughly, the covariance between coordinates that it gives to a regression on one of the
/// orthonormal `profiles`.
Matrix regression_covariance(const NoiseComponent& disturbance, const Matrix& profiles,
                             ConstSpan times);

/// Times x wavelengths of noise like that measured. Each estimated variance is drawn too.
Matrix draw_noise(const SpectraNoise& noise, ConstSpan times, Random& random);

}  // namespace kinest
