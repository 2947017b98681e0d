#pragma once

#include <vector>

#include "framework/estimation/spectra/noise/spectra_noise.hpp"
#include "framework/estimation/spectra/spectra_term.hpp"

namespace kinest {

/// As a result names it.
const char* name_of(NoisePart part);

/// S' inv(V) S, components x components, for one spectrum with no cell missing. V is the
/// covariance of its noise, as the fit weights it.
Matrix spectra_precision(const BlockFit& block);

/// Adds to a set's part what the measured noise of its blocks gives to the score, and takes off
/// what the weights assume. Returns the source that each of these disturbances belongs to.
std::vector<std::size_t> add_measured_noise(const SetFit& fit, const SetInformation& information,
                                            const TermInput& input, Part& part);

}  // namespace kinest
