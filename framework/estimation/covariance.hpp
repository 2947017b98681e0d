#pragma once

#include <cstddef>
#include <vector>

#include "kinest/matrix.hpp"

namespace kinest {

/// The inverse of an information matrix, on the combinations of parameters that it determines.
/// Indices are those of Study::parameters; a parameter that is not fitted has no variance.
class Covariance {
public:
    Covariance() = default;

    /// `gross` is the diagonal before anything was eliminated: rounding errors are relative to it.
    Covariance(const Matrix& information, const Vector& gross,
               const std::vector<std::size_t>& free);

    /// Adds the covariance that noise left out of the information causes.
    void widen(const Matrix& added);

    /// The pseudo-inverse, and what was added. Only entries between determined parameters mean
    /// anything.
    [[nodiscard]] const Matrix& matrix() const { return matrix_; }
    /// The number of combinations that are determined.
    [[nodiscard]] std::size_t rank() const { return rank_; }

    /// NaN where the data do not determine the parameter.
    [[nodiscard]] double standard_error(std::size_t parameter) const;
    /// That of a function with this gradient by `parameters`; NaN where it is not determined.
    [[nodiscard]] double standard_error(ConstSpan gradient,
                                        const std::vector<std::size_t>& parameters) const;

    /// Sets of parameters that can move together without changing the fit.
    [[nodiscard]] std::vector<std::vector<std::size_t>> undetermined_sets() const;

private:
    Matrix matrix_;
    std::size_t rank_ = 0;
    Vector scales_;
    /// Orthonormal columns, for parameters multiplied by their scales.
    Matrix null_space_;
};

}  // namespace kinest
