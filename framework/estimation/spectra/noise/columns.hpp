#pragma once

#include <cstddef>
#include <vector>

#include "kinest/toolkit/linalg.hpp"

// Small operations on whole columns, which the parts of the noise model have in common.
namespace kinest {

void scale_rows(Matrix& a, ConstSpan factors);
void scale_columns(Matrix& a, ConstSpan factors);
void scale(Span values, double factor);
Vector reciprocals(Vector values);

Matrix as_column(ConstSpan values);
/// The columns of a, then those of b. Either may have none.
Matrix side_by_side(const Matrix& a, const Matrix& b);
Matrix first_columns(const Matrix& a, std::size_t count);

/// target += factor left right'
void add_outer(Matrix& target, double factor, const Matrix& left, const Matrix& right);
/// The columns of `a` without their parts along the orthonormal columns of `basis`.
Matrix orthogonal_part(Matrix a, const Matrix& basis);
/// Orthonormal columns that span those of `a`, less the directions in which they nearly cancel.
Matrix orthonormal_range(Matrix a);
/// A symmetric matrix to this power. Eigenvalues below `least` count as zero.
Matrix symmetric_power(const Matrix& a, double power, double least = 0);
/// The mean product of each column with each.
Matrix mean_products(const Matrix& a);
/// The sum of squares of each row.
Vector row_squares(const Matrix& a);

/// At most `most` indices below `count`, evenly spread.
std::vector<std::size_t> spread_indices(std::size_t count, std::size_t most);
/// The value below which this share of the values lie; 0 where there are none.
double quantile(Vector values, double share);
inline double median(Vector values) { return quantile(std::move(values), 0.5); }
double mean(ConstSpan values);

}  // namespace kinest
