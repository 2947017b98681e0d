#include "framework/estimation/spectra/noise/columns.hpp"

#include <cmath>
#include <numeric>

namespace kinest {
namespace {

/// Columns of unit length that cancel to this differ only by errors of integration.
constexpr double dependent_columns = 1e-6;

}  // namespace

void scale_rows(Matrix& a, ConstSpan factors) {
    for (std::size_t j = 0; j < a.columns(); ++j) {
        const Span column = a.column(j);
        for (std::size_t i = 0; i < column.size(); ++i) column[i] *= factors[i];
    }
}

void scale_columns(Matrix& a, ConstSpan factors) {
    for (std::size_t j = 0; j < a.columns(); ++j) scale(a.column(j), factors[j]);
}

void scale(Span values, double factor) {
#pragma omp simd
    for (std::size_t i = 0; i < values.size(); ++i) values[i] *= factor;
}

Vector reciprocals(Vector values) {
    for (double& value : values) value = 1 / value;
    return values;
}

Matrix as_column(ConstSpan values) {
    Matrix out(values.size(), 1);
    std::ranges::copy(values, out.data());
    return out;
}

Matrix side_by_side(const Matrix& a, const Matrix& b) {
    Matrix out(std::max(a.rows(), b.rows()), a.columns() + b.columns());
    std::ranges::copy(b.values(), std::ranges::copy(a.values(), out.data()).out);
    return out;
}

Matrix first_columns(const Matrix& a, std::size_t count) {
    Matrix out(a.rows(), count);
    std::copy_n(a.data(), out.values().size(), out.data());
    return out;
}

void add_outer(Matrix& target, double factor, const Matrix& left, const Matrix& right) {
    for (std::size_t j = 0; j < target.columns(); ++j) {
        for (std::size_t k = 0; k < left.columns(); ++k)
            add_scaled(target.column(j), factor * right(j, k), left.column(k));
    }
}

Matrix orthogonal_part(Matrix a, const Matrix& basis) {
    add_outer(a, -1, basis, cross(a, basis));
    return a;
}

Matrix orthonormal_range(Matrix a) {
    for (std::size_t j = 0; j < a.columns(); ++j) {
        const double norm = std::sqrt(squared_norm(a.column(j)));
        if (norm > 0) scale(a.column(j), 1 / norm);
    }
    const Svd terms = svd(a);
    return first_columns(terms.left, std::size_t(std::ranges::count_if(terms.values, [](double it) {
                             return it > dependent_columns;
                         })));
}

Matrix symmetric_power(const Matrix& a, double power, double least) {
    auto [values, vectors] = symmetric_eigensystem(a);
    for (double& value : values) value = value > least ? std::pow(value, power) : 0;
    Matrix scaled = vectors;
    scale_columns(scaled, values);
    return multiply(scaled, transpose(vectors));
}

Matrix mean_products(const Matrix& a) {
    Matrix products = cross(a, a);
    scale(products.values(), 1 / double(a.rows()));
    return products;
}

Vector row_squares(const Matrix& a) {
    Vector sums(a.rows());
    for (std::size_t j = 0; j < a.columns(); ++j) {
        const ConstSpan column = a.column(j);
#pragma omp simd
        for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += column[i] * column[i];
    }
    return sums;
}

std::vector<std::size_t> spread_indices(std::size_t count, std::size_t most) {
    std::vector<std::size_t> indices(std::min(count, most));
    for (std::size_t i = 0; i < indices.size(); ++i)
        indices[i] = (2 * i + 1) * count / (2 * indices.size());
    return indices;
}

double quantile(Vector values, double share) {
    if (values.empty()) return 0;
    const auto place = values.begin() + std::lround(share * double(values.size() - 1));
    std::ranges::nth_element(values, place);
    return *place;
}

double mean(ConstSpan values) {
    return std::accumulate(values.begin(), values.end(), 0.0) / double(values.size());
}

}  // namespace kinest
