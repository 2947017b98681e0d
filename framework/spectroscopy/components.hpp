#pragma once

#include <cstddef>

#include "kinest/matrix.hpp"

namespace kinest {

/// The leading principal components of a matrix of times x wavelengths, which is not centred.
struct Components {
    /// Descending.
    Vector singular_values;
    /// Times x components, scaled by the singular values, and wavelengths x components, of unit
    /// length. A row is NaN where that time or wavelength was left out for its gaps.
    Matrix scores, loadings;
    /// Of each score with itself one sample later: near 1 for a concentration, and 0 for noise.
    Vector autocorrelations;
    double total_squares = 0;
    /// How many stand above the noise.
    std::size_t rank = 0;
    /// The standard deviation of what these leave; NaN where they leave nothing.
    double noise = 0;
};

/// Where cells are NaN, the complete wavelengths or times are used if they are the greater part.
/// Otherwise the gaps are filled from the components.
Components principal_components(const Matrix& data);

}  // namespace kinest
