#pragma once

#include "kinest/variance.hpp"

namespace kinest::published {

/// D - Z S' - unwanted, NaN where D is missing.
Matrix model_residuals(const SpectraView& block, const Decomposition& fit);

/// The M (times x species) that best explains `residuals` as M S'. With a `model` Z, Z + M stays
/// non-negative. What the spectra cannot tell apart stays zero.
Matrix project(const Matrix& residuals, const Matrix& spectra, const Matrix* model = nullptr);

/// What is left once the concentrations are free.
struct FreeConcentrations {
    /// The sum of squares of E over its degrees of freedom.
    double device = 0;
    /// The mean squares of E and of M.
    double mean_residual = 0, mean_shift = 0;
};
FreeConcentrations free_concentrations(const SpectraView& block, const Decomposition& fit);

/// The mean square of each column of C - Z.
Vector mean_square_shifts(const Decomposition& fit);

/// The mean over wavelengths of the sum over species of S^2.
double mean_square_spectra(const Decomposition& fit);

/// The mean square of the residuals about the noise-free model, kept positive on exact data.
double total_variance(const Decomposition& fit);

}  // namespace kinest::published
