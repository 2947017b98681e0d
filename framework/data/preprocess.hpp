#pragma once

#include "framework/data/spectra_grid.hpp"

namespace kinest {

Shape preprocessing_step_shape();

/// Applies one step. Known spectra get the linear steps too. Missing cells stay missing, and count
/// for nothing. Throws InputError.
void preprocess(SpectraGrid& grid, const Node& step, TableFiles& files);

/// Replaces each row by the `derivative` of polynomials fitted over `window` wavelengths, which
/// need not be evenly spaced. A window with gaps is fitted to the cells that it has.
Matrix savitzky_golay(const Matrix& spectra, const Vector& wavelengths, std::size_t window,
                      std::size_t order, std::size_t derivative);

}  // namespace kinest
