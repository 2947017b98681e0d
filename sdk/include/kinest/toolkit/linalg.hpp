#pragma once

#include <cstddef>
#include <vector>

#include "kinest/matrix.hpp"

// Dense linear algebra, compiled once. Products use the processor's widest vector instructions.
namespace kinest {

double dot(ConstSpan a, ConstSpan b);
inline double squared_norm(ConstSpan a) { return dot(a, a); }
/// y += factor x
void add_scaled(Span y, double factor, ConstSpan x);

Matrix identity(std::size_t size);
Matrix transpose(const Matrix& a);
/// a b
Matrix multiply(const Matrix& a, const Matrix& b);
Vector multiply(const Matrix& a, ConstSpan x);
/// a' b
Matrix cross(const Matrix& a, const Matrix& b);
Matrix select_rows(const Matrix& a, const std::vector<std::size_t>& rows);
Matrix select_columns(const Matrix& a, const std::vector<std::size_t>& columns);

/// The Cholesky factor of a symmetric matrix.
class Cholesky {
public:
    /// False if `a` is not positive definite.
    bool factor(const Matrix& a);
    void solve(Span right_side) const;
    [[nodiscard]] Matrix inverse() const;
    [[nodiscard]] double log_determinant() const;

private:
    Matrix upper_;
};

/// LU factors with partial pivoting.
class Lu {
public:
    /// False if `a` is singular or not finite.
    bool factor(const Matrix& a);
    void solve(Span right_side) const;
    void solve(Matrix& right_sides) const;

private:
    Matrix factors_;
    std::vector<int> pivots_;
};

/// Eigenvalues in ascending order, and their vectors as columns.
struct Eigensystem {
    Vector values;
    Matrix vectors;
};
Eigensystem symmetric_eigensystem(const Matrix& a);

/// a = left diag(values) right', thin, with values in descending order.
struct Svd {
    Matrix left;
    Vector values;
    Matrix right;
};
Svd svd(const Matrix& a);

/// `size` orthonormal (or zero) columns that span about the same as the leading left singular
/// vectors. Each refinement costs two more passes over `a`.
Matrix leading_subspace(const Matrix& a, std::size_t size, int refinements);

/// The leading `rank` terms by seeded subspace iteration, in O(rows x columns x rank).
Svd truncated_svd(const Matrix& a, std::size_t rank);

/// The number of singular values above `tolerance` times the largest, once columns have unit
/// length.
std::size_t numerical_rank(const Matrix& a, double tolerance = 1e-7);

/// Column-pivoted QR: the columns in the order chosen, and the pivots' absolute values.
struct PivotedColumns {
    std::vector<std::size_t> order;
    Vector magnitudes;
};
PivotedColumns pivot_columns(const Matrix& a);

/// The x of least norm among those that minimise |a x - b|, for each column of b.
Matrix least_squares(const Matrix& a, const Matrix& b);

/// The x >= 0 that minimises |a x - b|, for each column of b.
Matrix nonnegative_least_squares(const Matrix& a, const Matrix& b);

}  // namespace kinest
