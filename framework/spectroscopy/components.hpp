#pragma once

#include <cstddef>

#include "framework/data/blocks.hpp"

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
    /// Each wavelength was divided by its own noise, over the typical one.
    bool weighted = false;
};

/// Where cells are NaN, the complete wavelengths or times are used if they are the greater part.
/// Otherwise the gaps are filled from the components.
Components principal_components(const Matrix& data);

/// As the noise of a spectrometer allows them to be counted.
struct CountedComponents : Components {
    /// Those of the data as they are.
    Vector plain_singular_values;
    /// The bad spectra and spikes that were left out.
    std::size_t outliers = 0;
};

/// Without bad spectra and spikes, and with the wavelengths weighted where their noise is uneven.
/// The loadings are in the data's unit again, so that they still rebuild it.
CountedComponents count_components(const SpectraBlock& block);

/// The rank that is left where each spectrum may have any offset and slope.
std::size_t rank_beyond_baseline(const SpectraBlock& block);

}  // namespace kinest
