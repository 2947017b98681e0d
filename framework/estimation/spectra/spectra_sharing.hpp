#pragma once

#include <vector>

#include "framework/estimation/spectra/spectra_layout.hpp"

namespace kinest {

/// Sorts blocks into sets with common spectra, and tells each block its place. Blocks share where
/// the study says so, they have a wavelength in common, and preprocessing shaped them alike.
std::vector<SpectraSet> share_spectra(const Study& study, std::vector<SpectraSource>& sources);

}  // namespace kinest
