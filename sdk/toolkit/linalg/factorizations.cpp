#include <Eigen/LU>
#include <cmath>

#include "kinest/toolkit/eigen.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/vectorized.hpp"

namespace kinest {

namespace {

/// a = U U', from the last column back and skipping zeros. Parameters of single experiments come
/// last and touch only the shared ones, so any number of them causes no fill.
KINEST_VECTORIZED bool factor_in_place(double* a, std::size_t size) {
    for (std::size_t j = size; j-- > 0;) {
        double* pivot_column = a + j * size;
        if (!(pivot_column[j] > 0) || !std::isfinite(pivot_column[j])) return false;
        const double scale = 1 / (pivot_column[j] = std::sqrt(pivot_column[j]));
#pragma omp simd
        for (std::size_t i = 0; i < j; ++i) pivot_column[i] *= scale;
        for (std::size_t k = 0; k < j; ++k) {
            const double factor = pivot_column[k];
            if (factor == 0) continue;
            double* column = a + k * size;
#pragma omp simd
            for (std::size_t i = 0; i <= k; ++i) column[i] -= factor * pivot_column[i];
        }
    }
    return true;
}

template <class View>
void solve_in_place(const Matrix& factors, const std::vector<int>& pivots, View x) {
    if (factors.empty()) return;
    x = Eigen::Map<Eigen::PermutationMatrix<Eigen::Dynamic>>(pivots.data(), x.rows()) * x;
    view(factors).triangularView<Eigen::UnitLower>().solveInPlace(x);
    view(factors).triangularView<Eigen::Upper>().solveInPlace(x);
}

}  // namespace

bool Cholesky::factor(const Matrix& a) {
    upper_ = transpose(a);
    return factor_in_place(upper_.data(), a.rows());
}

// The substitutions are plain loops: most matrices here have a handful of rows.
void Cholesky::solve(Span right_side) const {
    const std::size_t size = upper_.rows();
    double* x = right_side.data();
    for (std::size_t j = size; j-- > 0;) {
        const double value = x[j] /= upper_(j, j);
        const double* column = upper_.column(j).data();
        if (value == 0) continue;
#pragma omp simd
        for (std::size_t i = 0; i < j; ++i) x[i] -= column[i] * value;
    }
    for (std::size_t j = 0; j < size; ++j) {
        const double* column = upper_.column(j).data();
        double sum = 0;
        if (j < 16) {
            for (std::size_t i = 0; i < j; ++i) sum += column[i] * x[i];
        } else {
            sum = dot({column, j}, {x, j});
        }
        x[j] = (x[j] - sum) / column[j];
    }
}

Matrix Cholesky::inverse() const {
    Matrix out = identity(upper_.rows());
    for (std::size_t j = 0; j < out.columns(); ++j) solve(out.column(j));
    return out;
}

double Cholesky::log_determinant() const {
    double sum = 0;
    for (std::size_t i = 0; i < upper_.rows(); ++i) sum += std::log(upper_(i, i));
    return 2 * sum;
}

bool Lu::factor(const Matrix& a) {
    factors_ = a;
    pivots_.clear();
    if (a.empty()) return true;
    auto storage = view(factors_);
    const Eigen::PartialPivLU<Eigen::Ref<Eigen::MatrixXd>> in_place(storage);
    const auto& rows = in_place.permutationP().indices();
    pivots_.assign(rows.begin(), rows.end());
    return storage.allFinite() && (storage.diagonal().array() != 0).all();
}

void Lu::solve(Span right_side) const { solve_in_place(factors_, pivots_, view(right_side)); }

void Lu::solve(Matrix& right_sides) const { solve_in_place(factors_, pivots_, view(right_sides)); }

}  // namespace kinest
