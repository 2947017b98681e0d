#pragma once

#include <vector>

#include "framework/estimation/spectra/noise/free_fit.hpp"

namespace kinest {

/// One combination of offset and slope that moves from spectrum to spectrum.
struct Baseline {
    /// Its shape, and the combination of coordinates that measures it free of the species.
    Vector direction, gauge;
    /// Beyond each wavelength's own noise.
    Process process;
    double evidence = 0;
};

/// All in orthonormal coordinates, in which each wavelength's fast noise has the variance 1.
struct BaselineSearch {
    /// Times x coordinates.
    const Matrix& residuals;
    /// Coordinates x columns: the fit's loadings, and the offset and the slope.
    const Matrix& loadings;
    const Matrix& shapes;
    /// What the noise of the wavelengths alone would give along a smooth shape.
    Process own;
    /// Noise along the spectra may be model noise, which a faint species has as much of as any.
    bool wary_of_faint_spectra = true;
    double caution = 0;
    bool forced = false;
};

std::vector<Baseline> find_baselines(const FreeFit& fit, const BaselineSearch& search);

}  // namespace kinest
