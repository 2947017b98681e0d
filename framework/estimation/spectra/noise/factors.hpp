#pragma once

#include <cstddef>

#include "kinest/matrix.hpp"

namespace kinest {

/// The directions along which the rows of a matrix vary more than its noise explains.
struct Factors {
    /// Orthonormal, with one row for each column of the matrix.
    Matrix directions;
    /// The matrix's sum of squares along each.
    Vector squares;
};

struct FactorSearch {
    /// The dimensions that rows and columns keep after what was projected out of them.
    std::size_t free_rows = 0, free_columns = 0;
    std::size_t least = 0, most = 0;
    /// How far above the edge of the noise's eigenvalues a factor has to lie.
    double margin = 1;
};

/// The noise need not be white: its edge is that of the Marchenko-Pastur law with the mean and the
/// variance of the eigenvalues that remain.
Factors find_factors(const Matrix& x, const FactorSearch& search);

}  // namespace kinest
