#pragma once

#include "framework/estimation/estimate.hpp"

namespace kinest {

/// Calls `fit`, which takes a problem as it is given, and goes on to all that only a fit can settle
/// about values and runs: cells that the model leaves undefined, columns too short for a variance,
/// noise that is not plain, `auto`, and the spreads of parameters that vary.
Estimate settle_values(const Problem& problem, Estimate (*fit)(const Problem&));

/// The study with one value of each parameter for all runs.
Study without_variation(Study study);

/// The study with nothing left to the evidence: `auto` stays plain, and no parameter varies.
Study as_stated(Study study);

}  // namespace kinest
