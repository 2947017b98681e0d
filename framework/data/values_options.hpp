#pragma once

#include <vector>

#include "kinest/options.hpp"

namespace kinest {

/// The name of a noise model or `auto`, or an object with that `type` and its options.
Shape noise_shape();

/// `exclude` for a block of spectra, which has no columns to name.
Option excluded_times_option();

/// `own`, and the keys that say how a block of values or area fractions is weighed and thinned.
std::vector<Option> values_options(std::vector<Option> own);

}  // namespace kinest
