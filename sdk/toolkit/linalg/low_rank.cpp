#include <cmath>
#include <numeric>

#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest {
namespace {

void scale_to_unit(Span column) {
    const double norm = std::sqrt(squared_norm(column));
    if (norm == 0) return;
    for (double& value : column) value /= norm;
}

/// Gram-Schmidt, twice over for accuracy. A column that depends on earlier ones becomes zero.
void orthonormalize(Matrix& a) {
    for (std::size_t j = 0; j < a.columns(); ++j) {
        const Span column = a.column(j);
        for (int pass = 0; pass < 2; ++pass) {
            scale_to_unit(column);
            for (std::size_t k = 0; k < j; ++k) {
                add_scaled(column, -dot(a.column(k), column), a.column(k));
            }
        }
        if (squared_norm(column) < 0.25) std::ranges::fill(column, 0.0);
        scale_to_unit(column);
    }
}

Svd leading_terms(const Svd& full, std::size_t rank) {
    std::vector<std::size_t> kept(std::min(rank, full.values.size()));
    std::iota(kept.begin(), kept.end(), 0);
    return {select_columns(full.left, kept),
            Vector(full.values.begin(), full.values.begin() + std::ptrdiff_t(kept.size())),
            select_columns(full.right, kept)};
}

}  // namespace

Matrix leading_subspace(const Matrix& a, std::size_t size, int refinements) {
    Matrix probe(a.columns(), std::min({size, a.rows(), a.columns()}));
    Random(0).add_noise(probe.values(), 1);
    for (int round = 0;; ++round) {
        Matrix basis = multiply(a, probe);
        orthonormalize(basis);
        if (round == refinements) return basis;
        probe = transpose(cross(basis, a));
        orthonormalize(probe);
    }
}

Svd truncated_svd(const Matrix& a, std::size_t rank) {
    const std::size_t size = rank + 8;
    if (size >= std::min(a.rows(), a.columns())) return leading_terms(svd(a), rank);
    const Matrix basis = leading_subspace(a, size, 3);
    Svd small = svd(cross(basis, a));
    small.left = multiply(basis, small.left);
    return leading_terms(small, rank);
}

std::size_t numerical_rank(const Matrix& a, double tolerance) {
    Matrix scaled = a;
    for (std::size_t j = 0; j < a.columns(); ++j) scale_to_unit(scaled.column(j));
    const Vector values = svd(scaled).values;
    return std::size_t(std::ranges::count_if(
        values, [&](double value) { return value > tolerance * values.front(); }));
}

Matrix least_squares(const Matrix& a, const Matrix& b) {
    // Smaller singular values, relative to the largest, are rounding.
    constexpr double resolution = 1e-13;
    const Svd terms = svd(a);
    Matrix weights = cross(terms.left, b);
    for (std::size_t k = 0; k < terms.values.size(); ++k) {
        const bool resolved = terms.values[k] > resolution * terms.values.front();
        for (std::size_t j = 0; j < b.columns(); ++j) {
            weights(k, j) = resolved ? weights(k, j) / terms.values[k] : 0;
        }
    }
    return multiply(terms.right, weights);
}

}  // namespace kinest
