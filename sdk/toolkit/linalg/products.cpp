#include <cassert>

#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/vectorized.hpp"

namespace kinest {
namespace {

/// The eight dot products of four columns of a with two of b, which share their loads.
inline void dot_tile(const double* const (&a)[4], const double* b0, const double* b1,
                     std::size_t rows, double (&out)[2][4]) {
    double s00 = 0, s01 = 0, s02 = 0, s03 = 0, s10 = 0, s11 = 0, s12 = 0, s13 = 0;
    const double *a0 = a[0], *a1 = a[1], *a2 = a[2], *a3 = a[3];
#pragma omp simd reduction(+ : s00, s01, s02, s03, s10, s11, s12, s13)
    for (std::size_t i = 0; i < rows; ++i) {
        s00 += a0[i] * b0[i], s01 += a1[i] * b0[i], s02 += a2[i] * b0[i], s03 += a3[i] * b0[i];
        s10 += a0[i] * b1[i], s11 += a1[i] * b1[i], s12 += a2[i] * b1[i], s13 += a3[i] * b1[i];
    }
    out[0][0] = s00, out[0][1] = s01, out[0][2] = s02, out[0][3] = s03;
    out[1][0] = s10, out[1][1] = s11, out[1][2] = s12, out[1][3] = s13;
}

KINEST_VECTORIZED void cross_into(const Matrix& a, const Matrix& b, Matrix& out) {
    const bool symmetric = &a == &b;
    for (std::size_t j = 0; j < b.columns(); j += 2) {
        const std::size_t next = std::min(j + 1, b.columns() - 1);
        for (std::size_t k = 0; k < (symmetric ? next + 1 : a.columns()); k += 4) {
            // A tile that overhangs the edge repeats the last column.
            const std::size_t width = std::min<std::size_t>(4, a.columns() - k);
            const double* columns[4];
            for (std::size_t c = 0; c < 4; ++c) {
                columns[c] = a.column(k + std::min(c, width - 1)).data();
            }
            double tile[2][4];
            dot_tile(columns, b.column(j).data(), b.column(next).data(), a.rows(), tile);
            for (std::size_t c = 0; c < width; ++c) {
                out(k + c, j) = tile[0][c];
                out(k + c, next) = tile[1][c];
            }
        }
    }
    for (std::size_t j = 0; symmetric && j < out.columns(); ++j) {
        for (std::size_t i = 0; i < j; ++i) out(j, i) = out(i, j);
    }
}

/// Four columns of a stay in the cache while they are added to every column of the product.
KINEST_VECTORIZED void multiply_into(const Matrix& a, const double* b, std::size_t b_columns,
                                     double* out) {
    const std::size_t rows = a.rows(), inner = a.columns();
    for (std::size_t k = 0; k < inner; k += 4) {
        const auto column = [&](std::size_t c) {
            return a.column(std::min(k + c, inner - 1)).data();
        };
        const double *a0 = column(0), *a1 = column(1), *a2 = column(2), *a3 = column(3);
        for (std::size_t j = 0; j < b_columns; ++j) {
            const auto factor = [&](std::size_t c) {
                return k + c < inner ? b[j * inner + k + c] : 0;
            };
            const double f0 = factor(0), f1 = factor(1), f2 = factor(2), f3 = factor(3);
            double* target = out + j * rows;
#pragma omp simd
            for (std::size_t i = 0; i < rows; ++i) {
                target[i] += (f0 * a0[i] + f1 * a1[i]) + (f2 * a2[i] + f3 * a3[i]);
            }
        }
    }
}

KINEST_VECTORIZED double dot_kernel(const double* a, const double* b, std::size_t size) {
    // Two halves at once, as a single sum would wait on each addition.
    const std::size_t half = size / 2;
    double low = 0, high = size % 2 == 1 ? a[size - 1] * b[size - 1] : 0;
#pragma omp simd reduction(+ : low, high)
    for (std::size_t i = 0; i < half; ++i) {
        low += a[i] * b[i];
        high += a[half + i] * b[half + i];
    }
    return low + high;
}

KINEST_VECTORIZED void add_scaled_kernel(double* y, double factor, const double* x,
                                         std::size_t size) {
#pragma omp simd
    for (std::size_t i = 0; i < size; ++i) y[i] += factor * x[i];
}

}  // namespace

double dot(ConstSpan a, ConstSpan b) {
    assert(a.size() == b.size());
    return dot_kernel(a.data(), b.data(), a.size());
}

void add_scaled(Span y, double factor, ConstSpan x) {
    assert(y.size() == x.size());
    add_scaled_kernel(y.data(), factor, x.data(), y.size());
}

Matrix identity(std::size_t size) {
    Matrix out(size, size);
    for (std::size_t i = 0; i < size; ++i) out(i, i) = 1;
    return out;
}

Matrix transpose(const Matrix& a) {
    constexpr std::size_t tile = 32;
    Matrix out(a.columns(), a.rows());
    for (std::size_t first = 0; first < a.rows(); first += tile) {
        const std::size_t last = std::min(first + tile, a.rows());
        for (std::size_t j = 0; j < a.columns(); ++j) {
            for (std::size_t i = first; i < last; ++i) out(j, i) = a(i, j);
        }
    }
    return out;
}

Matrix multiply(const Matrix& a, const Matrix& b) {
    assert(a.columns() == b.rows());
    Matrix out(a.rows(), b.columns());
    multiply_into(a, b.data(), b.columns(), out.data());
    return out;
}

Vector multiply(const Matrix& a, ConstSpan x) {
    assert(a.columns() == x.size());
    Vector out(a.rows());
    multiply_into(a, x.data(), 1, out.data());
    return out;
}

Matrix cross(const Matrix& a, const Matrix& b) {
    assert(a.rows() == b.rows());
    Matrix out(a.columns(), b.columns());
    cross_into(a, b, out);
    return out;
}

Matrix select_rows(const Matrix& a, const std::vector<std::size_t>& rows) {
    Matrix out(rows.size(), a.columns());
    for (std::size_t j = 0; j < a.columns(); ++j) {
        const double* from = a.column(j).data();
        double* to = out.column(j).data();
        for (const std::size_t row : rows) *to++ = from[row];
    }
    return out;
}

Matrix select_columns(const Matrix& a, const std::vector<std::size_t>& columns) {
    Matrix out(a.rows(), columns.size());
    for (std::size_t j = 0; j < columns.size(); ++j) {
        std::ranges::copy(a.column(columns[j]), out.column(j).begin());
    }
    return out;
}

}  // namespace kinest
