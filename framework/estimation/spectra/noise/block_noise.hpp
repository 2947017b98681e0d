#pragma once

#include "framework/estimation/spectra/noise/free_fit.hpp"
#include "kinest/variance.hpp"

namespace kinest {

/// All parts of a block's noise but its outliers, which `fit` is already without. `caution` is
/// added to the deviance that a part must gain.
SpectraNoise learn_block_noise(FreeFit fit, const NoiseParts& parts, double caution);

}  // namespace kinest
