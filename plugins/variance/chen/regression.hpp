#pragma once

#include <optional>

#include "kinest/variance.hpp"

namespace kinest::published {

/// Solves mean_i R_il^2 = device + sum_k species_k S_lk^2, one equation per wavelength, by
/// non-negative least squares.
Variances regress_variances(const Matrix& residuals, const Matrix& spectra,
                            std::optional<double> device);

}  // namespace kinest::published
