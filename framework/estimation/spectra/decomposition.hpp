#pragma once

#include "framework/estimation/spectra/block_fit.hpp"

namespace kinest {

/// A block's fit in the user's terms: concentrations without the path length, and a drift's profile
/// scaled to end at 1, unless it ends near zero.
Decomposition decompose(const BlockFit& block);

/// E = D - C S' - unwanted, over the times at one wavelength; NaN where D is missing.
void write_device_residuals(const BlockFit& block, std::size_t wavelength, Span trace);

}  // namespace kinest
