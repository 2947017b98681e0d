#pragma once

#include "framework/estimation/spectra/noise/bins.hpp"
#include "framework/estimation/spectra/noise/fast_noise.hpp"

namespace kinest {

/// What the residuals do in time outside the spectra and the baseline, where no kinetics reach.
struct Remainder {
    /// Of each wavelength's own noise, in units of its fast variance.
    Process own{.white = 1};
    /// What its memory gains in deviance; zero where it has none.
    double memory_evidence = 0;
    /// Something with a spectrum of its own changes slowly.
    bool foreign_spectrum = false;
};

/// The residuals of `fit` are in units of the deviations of `fast`.
Remainder study_remainder(const FreeFit& fit, const FastNoise& fast, const Bins& bins,
                          double caution);

}  // namespace kinest
