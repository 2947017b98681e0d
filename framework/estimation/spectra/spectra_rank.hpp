#pragma once

#include <vector>

#include "framework/estimation/spectra/set_fit.hpp"

namespace kinest {

/// How well the profiles of a set separate its spectra, bounds aside.
struct SpectraRank {
    /// The degrees of freedom that the spectra and drifts use up.
    double consumed = 0;
    /// For each column: whether its spectrum is undetermined at some wavelength.
    std::vector<bool> ambiguous;
    /// Wavelengths x columns: each value's variance at known parameters; NaN where undetermined.
    Matrix variances;
};

SpectraRank rank_spectra(const SetFit& fit);

}  // namespace kinest
