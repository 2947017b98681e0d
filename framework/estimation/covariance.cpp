#include "framework/estimation/covariance.hpp"

#include <cmath>
#include <limits>

#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

/// An error 300000 times what the parameter would have alone: below this, rounding takes over.
constexpr double least_eigenvalue = 1e-11;
/// An eigenvalue is clearly above that if it is so many times as large.
constexpr double clear_margin = 10;
/// The share of a gradient in the null space that errors of integration can cause.
constexpr double null_share = 1e-4;
/// Less information is not scaled to 1, as products of such scales would underflow.
constexpr double least_gross = 1e-280;

/// Empty unless every eigenvalue is clearly large enough. It costs far less than they do.
Matrix clear_inverse(const Matrix& scaled) {
    Cholesky factor;
    if (!factor.factor(scaled)) return {};
    Matrix inverse = factor.inverse();
    double trace = 0;
    for (std::size_t j = 0; j < inverse.rows(); ++j) trace += inverse(j, j);
    return trace * least_eigenvalue * clear_margin < 1 ? inverse : Matrix();
}

}  // namespace

Covariance::Covariance(const Matrix& information, const Vector& gross,
                       const std::vector<std::size_t>& free)
    : scales_(gross.size()) {
    for (const std::size_t index : free)
        scales_[index] = gross[index] > least_gross ? std::sqrt(gross[index]) : 1;
    Matrix scaled(free.size(), free.size());
    for (std::size_t j = 0; j < free.size(); ++j) {
        for (std::size_t i = 0; i < free.size(); ++i) {
            scaled(i, j) = information(free[i], free[j]) / scales_[free[i]] / scales_[free[j]];
        }
    }
    if (const Matrix inverse = clear_inverse(scaled); !inverse.empty()) {
        rank_ = free.size();
        null_space_.reset(gross.size(), 0);
        matrix_.reset(gross.size(), gross.size());
        for (std::size_t j = 0; j < free.size(); ++j) {
            for (std::size_t i = 0; i < free.size(); ++i)
                matrix_(free[i], free[j]) = inverse(i, j) / (scales_[free[i]] * scales_[free[j]]);
        }
        return;
    }
    const auto [values, vectors] = symmetric_eigensystem(scaled);
    rank_ = std::size_t(
        std::ranges::count_if(values, [](double value) { return value > least_eigenvalue; }));
    const std::size_t flat = free.size() - rank_;
    null_space_.reset(gross.size(), flat);
    Matrix root(gross.size(), rank_);
    for (std::size_t j = 0; j < free.size(); ++j) {
        for (std::size_t i = 0; i < free.size(); ++i) {
            if (j < flat) {
                null_space_(free[i], j) = vectors(i, j);
            } else {
                root(free[i], j - flat) = vectors(i, j) / (scales_[free[i]] * std::sqrt(values[j]));
            }
        }
    }
    matrix_ = multiply(root, transpose(root));
}

void Covariance::widen(const Matrix& added) { add_scaled(matrix_.values(), 1, added.values()); }

double Covariance::standard_error(std::size_t parameter) const {
    return standard_error(Vector{1}, {parameter});
}

double Covariance::standard_error(ConstSpan gradient,
                                  const std::vector<std::size_t>& parameters) const {
    double variance = 0, length = 0;
    Vector in_null_space(null_space_.columns());
    for (std::size_t a = 0; a < parameters.size(); ++a) {
        const std::size_t index = parameters[a];
        if (scales_[index] == 0) continue;
        const double scaled = gradient[a] / scales_[index];
        length += scaled * scaled;
        for (std::size_t j = 0; j < in_null_space.size(); ++j)
            in_null_space[j] += scaled * null_space_(index, j);
        for (std::size_t b = 0; b < parameters.size(); ++b) {
            variance += gradient[a] * matrix_(parameters[b], index) * gradient[b];
        }
    }
    if (!in_null_space.empty() && squared_norm(in_null_space) > null_share * null_share * length) {
        return std::numeric_limits<double>::quiet_NaN();
    }
    return std::sqrt(std::max(variance, 0.0));
}

std::vector<std::vector<std::size_t>> Covariance::undetermined_sets() const {
    // The projector links parameters whichever basis the null space came in.
    const Matrix projector = multiply(null_space_, transpose(null_space_));
    const auto linked = [&](std::size_t a, std::size_t b) {
        return std::abs(projector(a, b)) >
               null_share * std::sqrt(projector(a, a) * projector(b, b));
    };
    std::vector<std::vector<std::size_t>> sets;
    for (std::size_t index = 0; index < scales_.size(); ++index) {
        if (projector(index, index) <= null_share * null_share) continue;
        std::vector<std::size_t> joined{index};
        std::erase_if(sets, [&](const std::vector<std::size_t>& set) {
            const bool joins =
                std::ranges::any_of(set, [&](std::size_t other) { return linked(index, other); });
            if (joins) joined.insert(joined.end(), set.begin(), set.end());
            return joins;
        });
        std::ranges::sort(joined);
        sets.push_back(std::move(joined));
    }
    return sets;
}

}  // namespace kinest
