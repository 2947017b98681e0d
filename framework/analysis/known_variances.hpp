#pragma once

#include "framework/estimation/assessment.hpp"

namespace kinest {

/// The assessed study, with the variances that its fit found given as known. Model noise that was
/// estimated stays so, because it scales with concentrations that parameters may change. Throws
/// InputError where the fit left no degree of freedom for a variance.
Study with_known_variances(const Assessment& assessment);

/// Whether the assessed fit has model noise that was not given.
bool found_model_noise(const Assessment& assessment);

/// Whether a fit would have nothing to learn about the noise.
bool has_known_noise(const Problem& problem);

}  // namespace kinest
