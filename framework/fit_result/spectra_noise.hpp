#pragma once

#include "framework/estimation/assessment.hpp"
#include "framework/output/result.hpp"

namespace kinest {

/// For each block of spectra: its entries in `noise` and `outliers`, the tables of its noise and
/// its baseline, and the warning `outliers`.
void add_spectra_noise(Result& result, const Assessment& assessment);

}  // namespace kinest
