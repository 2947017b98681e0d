#pragma once

#include <vector>

#include "framework/data/blocks.hpp"
#include "framework/estimation/spectra/noise/spectra_noise.hpp"

namespace kinest {

/// For each wavelength, the least step that the data takes in time; zero where it is constant.
Vector resolutions(const Matrix& absorbance);

/// The rows and cells of `series` that leave their neighbours in time and come back, largest
/// first. `series` is the block's data or its residuals, with NaN where the data is missing.
std::vector<Outlier> find_outliers(const SpectraBlock& block, const Matrix& series);

/// Whether these are too many to be accidents.
bool too_many(const std::vector<Outlier>& outliers, const SpectraBlock& block);
/// Whether both name the same rows and cells.
bool same_places(const std::vector<Outlier>& a, const std::vector<Outlier>& b);

/// The rows that are no bad spectra.
std::vector<std::size_t> good_rows(const std::vector<Outlier>& outliers, std::size_t rows);

}  // namespace kinest
