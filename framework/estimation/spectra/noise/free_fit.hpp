#pragma once

#include <vector>

#include "framework/data/blocks.hpp"
#include "framework/estimation/spectra/noise/spectra_noise.hpp"

namespace kinest {

/// What the kinetic model says about one block.
struct BlockModel {
    /// Times x components, with any unwanted contribution.
    Matrix profiles;
    /// Of the profiles, by each parameter that is fitted.
    std::vector<Matrix> derivatives;
    /// One column where the block has a drift; else none.
    Matrix drift_spectrum;
};

/// A block regressed on its profiles, with no bounds on the spectra. It is the same for minima
/// that only name the species differently, and so is all that is learned from it.
struct FreeFit {
    Vector times, wavelengths;
    /// The fit is basis loadings'. The columns of the basis are orthonormal.
    Matrix basis, loadings;
    /// Each parameter moves the fit by its entry times loadings'.
    std::vector<Matrix> effects;
    Matrix drift_spectrum;
    /// Times x wavelengths.
    Matrix residuals;
    /// For each wavelength, the rows that are missing or spikes.
    std::vector<std::vector<std::size_t>> gaps;
    /// See resolutions().
    Vector resolutions;
    /// See SpectraBlock::smoothed.
    bool smoothed = false;
};

/// Data less the fit without `outliers`, for all cells of the block; NaN where it has none.
Matrix residuals_without(const SpectraBlock& block, const BlockModel& model,
                         const std::vector<Outlier>& outliers, const FreeFit& fit);

/// On the good rows. Gaps hold the part of their row that lies along the spectra and the baseline.
FreeFit fit_freely(const SpectraBlock& block, const BlockModel& model,
                   const std::vector<Outlier>& outliers);

/// An offset and a slope, as two columns; none where the wavelengths are too few to tell them from
/// the spectra.
Matrix baseline_shapes(const FreeFit& fit);

/// The block without its bad spectra. Its spikes take the values of `fit`, or without one those of
/// their neighbours, so that its algebra stays that of complete data.
SpectraBlock without_outliers(const SpectraBlock& block, const std::vector<Outlier>& outliers,
                              const FreeFit* fit);

}  // namespace kinest
