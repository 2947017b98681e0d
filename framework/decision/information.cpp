#include "framework/decision/information.hpp"

#include <Eigen/Cholesky>
#include <cmath>
#include <numeric>

#include "framework/estimation/covariance.hpp"
#include "kinest/toolkit/eigen.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest::decision {
namespace {

/// Small beside any information worth having, and large enough for differences of the loss to stand
/// clear of rounding.
constexpr double ridge_share = 1e-9;

}  // namespace

Vector diagonal(const Matrix& matrix) {
    Vector out(matrix.rows());
    for (std::size_t i = 0; i < out.size(); ++i) out[i] = matrix(i, i);
    return out;
}

std::vector<std::size_t> index_range(std::size_t first, std::size_t count) {
    std::vector<std::size_t> indices(count);
    std::iota(indices.begin(), indices.end(), first);
    return indices;
}

Matrix square_root(const Matrix& semidefinite) {
    const Eigen::VectorXd sizes = view(semidefinite).diagonal().cwiseMax(0).cwiseSqrt();
    const Eigen::VectorXd inverses = (sizes.array() > 0).select(sizes.cwiseInverse(), 0);
    Matrix correlations = semidefinite;
    view(correlations) = inverses.asDiagonal() * view(semidefinite) * inverses.asDiagonal();
    auto [squares, root] = symmetric_eigensystem(correlations);
    view(root) =
        sizes.asDiagonal() * view(root) * view(squares).cwiseMax(0).cwiseSqrt().asDiagonal();
    return root;
}

void add_rows(Matrix& information, double weight, const Matrix& rows) {
    if (!rows.empty()) view(information) += weight * view(rows).lazyProduct(view(rows).transpose());
}

Matrix marginal(const Matrix& information, const std::vector<std::size_t>& kept,
                const std::vector<std::size_t>& dropped) {
    const Matrix links = select_columns(information, kept);
    Matrix out = select_rows(links, kept);
    if (dropped.empty()) return out;
    const Covariance inverse(information, diagonal(information), dropped);
    add_scaled(out.values(), -1, cross(links, multiply(inverse.matrix(), links)).values());
    return out;
}

Criterion::Criterion(const Vector& gross, std::size_t targets, Matrix weights)
    : targets_(targets), weights_(std::move(weights)) {
    for (const double size : gross) ridge_.push_back(size > 0 ? ridge_share * size : 1);
}

double Criterion::loss(const Matrix& information, const Matrix& rows) {
    factor_ = information;
    add_rows(factor_, 1, rows);
    Eigen::Map<Eigen::MatrixXd> whole = view(factor_);
    whole.diagonal() += view(ridge_);
    if (Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(whole).info() != Eigen::Success) return HUGE_VAL;
    // The factor's last corner is that of the targets' information, with all else eliminated.
    const auto count = Eigen::Index(targets_);
    const auto corner = whole.bottomRightCorner(count, count);
    if (weights_.empty()) return -2 * corner.diagonal().array().log().mean();
    solved_ = weights_;
    for (std::size_t j = 0; j < solved_.columns(); ++j)
        corner.triangularView<Eigen::Lower>().solveInPlace(view(solved_.column(j)));
    return std::log(squared_norm(solved_.values()));
}

}  // namespace kinest::decision
