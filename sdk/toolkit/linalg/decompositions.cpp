#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <Eigen/SVD>
#include <cmath>

#include "kinest/toolkit/eigen.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

Vector to_vector(const Eigen::VectorXd& values) { return {values.begin(), values.end()}; }

}  // namespace

Eigensystem symmetric_eigensystem(const Matrix& a) {
    if (a.empty()) return {};
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver{Eigen::MatrixXd(view(a))};
    return {to_vector(solver.eigenvalues()), to_matrix(solver.eigenvectors())};
}

Svd svd(const Matrix& a) {
    if (a.empty()) return {Matrix(a.rows(), 0), {}, Matrix(a.columns(), 0)};
    const Eigen::JacobiSVD<Eigen::MatrixXd> solver(view(a),
                                                   Eigen::ComputeThinU | Eigen::ComputeThinV);
    return {to_matrix(solver.matrixU()), to_vector(solver.singularValues()),
            to_matrix(solver.matrixV())};
}

PivotedColumns pivot_columns(const Matrix& a) {
    if (a.columns() == 0) return {};
    // Rows of zeros give a wide matrix one pivot per column.
    Eigen::MatrixXd tall = Eigen::MatrixXd::Zero(Eigen::Index(std::max(a.rows(), a.columns())),
                                                 Eigen::Index(a.columns()));
    tall.topRows(Eigen::Index(a.rows())) = view(a);
    const Eigen::ColPivHouseholderQR<Eigen::MatrixXd> qr(tall);
    const auto& order = qr.colsPermutation().indices();
    return {{order.begin(), order.end()}, to_vector(qr.matrixQR().diagonal().cwiseAbs())};
}

}  // namespace kinest
