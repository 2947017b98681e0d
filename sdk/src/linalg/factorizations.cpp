#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <cmath>

#include "kinest/eigen.hpp"
#include "kinest/linalg.hpp"

namespace kinest {

bool Cholesky::factor(const Matrix& a) {
    lower_ = a;
    if (a.empty()) return true;
    auto storage = view(lower_);
    const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>> in_place(storage);
    return in_place.info() == Eigen::Success && storage.diagonal().allFinite();
}

// The substitutions are plain loops: most matrices here have a handful of rows.
void Cholesky::solve(Span right_side) const {
    const std::size_t size = lower_.rows();
    for (std::size_t j = 0; j < size; ++j) {
        const double value = right_side[j] /= lower_(j, j);
        for (std::size_t i = j + 1; i < size; ++i) right_side[i] -= lower_(i, j) * value;
    }
    for (std::size_t j = size; j-- > 0;) {
        double value = right_side[j];
        for (std::size_t i = j + 1; i < size; ++i) value -= lower_(i, j) * right_side[i];
        right_side[j] = value / lower_(j, j);
    }
}

Matrix Cholesky::inverse() const {
    Matrix out = identity(lower_.rows());
    for (std::size_t j = 0; j < out.columns(); ++j) solve(out.column(j));
    return out;
}

double Cholesky::log_determinant() const {
    double sum = 0;
    for (std::size_t i = 0; i < lower_.rows(); ++i) sum += std::log(lower_(i, i));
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

void Lu::solve(Span right_side) const {
    const std::size_t size = factors_.rows();
    thread_local Vector work;
    work.resize(size);
    double* x = work.data();
    for (std::size_t i = 0; i < size; ++i) x[pivots_[i]] = right_side[i];
    for (std::size_t j = 0; j < size; ++j) {
        const double value = x[j];
#pragma omp simd
        for (std::size_t i = j + 1; i < size; ++i) x[i] -= factors_(i, j) * value;
    }
    for (std::size_t j = size; j-- > 0;) {
        const double value = right_side[j] = x[j] / factors_(j, j);
#pragma omp simd
        for (std::size_t i = 0; i < j; ++i) x[i] -= factors_(i, j) * value;
    }
}

void Lu::solve(Matrix& right_sides) const {
    for (std::size_t j = 0; j < right_sides.columns(); ++j) solve(right_sides.column(j));
}

}  // namespace kinest
