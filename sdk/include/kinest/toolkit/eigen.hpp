#pragma once

#include <Eigen/Core>

#include "kinest/matrix.hpp"

namespace kinest {

inline Eigen::Map<Eigen::MatrixXd> view(Matrix& matrix) {
    return {matrix.data(), Eigen::Index(matrix.rows()), Eigen::Index(matrix.columns())};
}

inline Eigen::Map<const Eigen::MatrixXd> view(const Matrix& matrix) {
    return {matrix.data(), Eigen::Index(matrix.rows()), Eigen::Index(matrix.columns())};
}

inline Eigen::Map<Eigen::VectorXd> view(Vector& vector) {
    return {vector.data(), Eigen::Index(vector.size())};
}

inline Eigen::Map<const Eigen::VectorXd> view(const Vector& vector) {
    return {vector.data(), Eigen::Index(vector.size())};
}

inline Eigen::Map<Eigen::VectorXd> view(Span values) {
    return {values.data(), Eigen::Index(values.size())};
}

inline Eigen::Map<const Eigen::VectorXd> view(ConstSpan values) {
    return {values.data(), Eigen::Index(values.size())};
}

template <class Derived>
Matrix to_matrix(const Eigen::MatrixBase<Derived>& source) {
    Matrix matrix(std::size_t(source.rows()), std::size_t(source.cols()));
    view(matrix) = source;
    return matrix;
}

}  // namespace kinest
