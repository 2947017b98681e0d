#pragma once

#include "framework/estimation/assessment.hpp"
#include "framework/output/result.hpp"

namespace kinest {

/// The tables, sums, variances and warnings of chirped spectra. Comes after those of other data.
void add_chirped_spectra(Result& result, const Assessment& assessment);

}  // namespace kinest
