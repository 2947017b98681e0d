#pragma once

#include <string>
#include <vector>

#include "framework/data/values_noise.hpp"
#include "framework/study/study.hpp"
#include "kinest/noise.hpp"
#include "kinest/toolkit/parameter_formulas.hpp"

namespace kinest {

/// Gives each block of values the noise that the study names for it, and checks `varies`.
void read_noise(Study& study, Faults& faults);

/// What a noise model makes of a block's measured cells, leaving out its redundant columns.
NoiseReview review_block(const Noise& model, const ValuesBlock& block);

/// A block's `sd`. The model's value is one more parameter, after those of the conditions. Throws
/// InputError.
ParameterFormulas deviation_formula(const Conditions& conditions, const Node& formula);

}  // namespace kinest
