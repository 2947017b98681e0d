#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <vector>

#include "framework/estimation/spectra/noise/process.hpp"

// What a fit has learned about the noise of one block. docs/spectra-noise.md describes the model.
namespace kinest {

/// A bad spectrum, or a spike in one.
struct Outlier {
    /// Its place in the block as the study gives it.
    std::size_t row = 0;
    std::optional<std::size_t> column;
    /// In standard deviations.
    double size = 0;
    double time = 0, wavelength = 0;
};

enum class NoisePart {
    /// All that changes from one spectrum to the next.
    fast,
    weights,
    neighbours,
    shared,
    baseline,
    uneven_in_time,
    memory,
    gain,
    pace,
    other,
    /// No part of the noise: what the weights take it to be.
    assumed
};

/// A part that the data gave evidence for.
struct NoiseFinding {
    NoisePart part = NoisePart::fast;
    /// A standard deviation, a ratio or a correlation, as the manual says for each part.
    double size = 0;
    /// What it gains in deviance.
    double evidence = 0;
    Memory memory;
};

/// A scalar process times a known pattern, in the coordinates of SpectraNoise::basis.
struct NoiseComponent {
    NoisePart part = NoisePart::fast;
    /// Times x coordinates.
    Matrix pattern;
    double variance = 1;
    Memory memory;
    /// The pattern is multiplied by the integral of the process over time.
    bool accumulates = false;
    /// Of the estimate of its effect.
    double freedom = std::numeric_limits<double>::infinity();
    /// Times x readings, where the process was estimated and taken out of the data. With M for this
    /// and C for the covariance of the process, what is left has the covariance C - C M M' C.
    Matrix readings;
};

struct SpectraNoise {
    /// Largest first. The block lacks the bad spectra, and has fitted values for the spikes.
    std::vector<Outlier> outliers;
    /// There were too many to be accidents, and the block keeps them all.
    bool outliers_kept = false;

    /// Outliers aside, device noise and model noise describe the block, and all below is empty.
    bool plain = true;
    std::vector<NoiseFinding> findings;
    /// The residuals have a slow pattern that an instrument does not explain.
    bool misfit = false;
    /// That pattern has a spectrum unlike those of the species.
    bool foreign_spectrum = false;

    /// One per spectrum, by which the block was divided; empty where it was not.
    Vector gains;

    /// Of a wavelength's own noise, at a weight of 1.
    double own_variance = 0;
    /// One per wavelength, with a geometric mean of 1; empty where they are even.
    Vector weights;
    /// Wavelengths x processes: noise that wavelengths share, by which the fit is weighted too.
    /// Baselines come first, and only they have a memory. Variances are ratios to the device's.
    Matrix directions;
    std::vector<Process> processes;
    std::size_t baselines = 0;

    /// Wavelengths x coordinates. Noise e moves the parameters only through e' dual, and
    /// dual' basis is the identity.
    Matrix basis, dual;
    /// The noise in these coordinates: as it was measured, and as the weights assume it for a
    /// device variance of 1.
    std::vector<NoiseComponent> measured, assumed;

    /// For each wavelength, the variance of all that it shares with others.
    Vector shared_variances;
    /// For each wavelength: the variance of a regression on the profiles, over that for white
    /// noise of variance 1.
    Vector regression_variances;
    /// How much more than the weights assume a deviance scatters: by each wavelength's own noise,
    /// and by the slow disturbances.
    double own_inflation = 1, slow_inflation = 1;

    /// How many numbers the weights of the fit took from the data.
    [[nodiscard]] double learned_values() const {
        std::size_t readings = 0;
        for (const NoiseComponent& component : measured) readings += component.readings.columns();
        // A baseline's shape is given; it has two variances and a memory.
        return double(weights.size() + readings + 3 * baselines +
                      (processes.size() - baselines) * directions.rows());
    }
};

}  // namespace kinest
