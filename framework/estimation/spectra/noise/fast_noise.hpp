#pragma once

#include "framework/estimation/spectra/noise/free_fit.hpp"
#include "kinest/variance.hpp"

namespace kinest {

/// What changes from one spectrum to the next, which holds almost no kinetics and no misfit.
/// Matrices have a row for each wavelength, and are in units of its deviation.
struct FastNoise {
    /// Each wavelength's own noise.
    Vector deviations;
    /// What unequal deviations gain in deviance; zero where they are taken as equal.
    double uneven_evidence = 0;

    /// Orthonormal columns for the spectra and the baseline, and for the shared noise outside them.
    Matrix span, outside;
    /// Each of those factors with the part along the spectra that comes with it, and its variance.
    Matrix factors;
    Vector variances;

    /// The correlation of neighbouring wavelengths; zero where there is no evidence of one.
    double neighbour_correlation = 0;
    /// The variance along a smooth spectrum, which that correlation raises.
    double smooth_variance = 1;
    /// The degrees of freedom of a variance along one direction.
    double freedom = 0;
};

/// `caution` is added to the deviance that a part must gain.
FastNoise learn_fast_noise(const FreeFit& fit, const NoiseParts& parts, double caution);

/// The differences of these rows from their successors, over the square root of 2.
Matrix steps_after(const Matrix& series, const std::vector<std::size_t>& rows);
Matrix all_steps(const Matrix& series);
/// all_steps() of residuals, less what any multiple of the parameters' `effects` explains of them.
/// Otherwise a fit that is a little off would take its own error for noise, and keep to it.
Matrix steps_beyond(const Matrix& residuals, const std::vector<Matrix>& effects);
/// The degrees of freedom of the mean square of so many steps of white noise, among `rows` rows.
double step_freedom(std::size_t steps, std::size_t rows);

}  // namespace kinest
