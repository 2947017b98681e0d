#pragma once

#include <cstddef>
#include <vector>

#include "framework/output/result.hpp"

namespace kinest {

/// Whether the table has a row per time and a column per wavelength.
bool holds_spectra(const Table& table);

/// What the page shows of such a table at full resolution, each in about `cells` cells:
/// `snapshots`, the measured spectra at a few times, and, after a fit, `traces`, the measured and
/// the modelled absorbance at a few wavelengths, laid out as `values` are. A fit does not save the
/// measured spectra, so they are rebuilt from its residuals.
std::vector<Table> spectra_views(const Result& result, const Table& grid, std::size_t cells);

}  // namespace kinest
