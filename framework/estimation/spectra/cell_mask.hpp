#pragma once

#include <cstddef>
#include <vector>

#include "kinest/matrix.hpp"

namespace kinest {

/// One species x species matrix for each group of a CellMask.
using GroupMatrices = std::vector<Matrix>;

/// Which cells of a block were measured. Times that lack the same wavelengths form a group, which
/// shares all species-sized algebra; complete data is a single group. Whatever runs over the
/// wavelengths carries their weights.
class CellMask {
public:
    struct Group {
        std::vector<std::size_t> times;
        std::vector<std::size_t> missing_wavelengths;
    };

    /// `weights` has one for each wavelength, or is empty.
    CellMask(const Matrix& absorbance, bool complete, Vector weights = {});

    [[nodiscard]] const std::vector<Group>& groups() const { return groups_; }
    [[nodiscard]] std::size_t cells() const { return cells_; }
    [[nodiscard]] bool complete() const { return missing_times_.empty(); }
    [[nodiscard]] bool weighted() const { return !weights_.empty(); }
    [[nodiscard]] double weight(std::size_t wavelength) const {
        return weighted() ? weights_[wavelength] : 1;
    }
    /// The sum over the measured cells of the logarithm of their weights.
    [[nodiscard]] double log_weights() const { return log_weights_; }
    /// For each wavelength; empty where the block is complete.
    [[nodiscard]] const std::vector<std::vector<std::size_t>>& missing_times() const {
        return missing_times_;
    }

    /// a' b over each group's times.
    [[nodiscard]] GroupMatrices cross_times(const Matrix& a, const Matrix& b) const;
    /// a' b over each group's measured wavelengths.
    [[nodiscard]] GroupMatrices cross_wavelengths(const Matrix& a, const Matrix& b) const;
    /// Each time's row of `a`, times its group's factor.
    [[nodiscard]] Matrix multiply_times(const Matrix& a, const GroupMatrices& factors) const;
    /// Each wavelength's row of `a`, times the summed factors of the groups that measured it.
    [[nodiscard]] Matrix multiply_wavelengths(const Matrix& a, const GroupMatrices& factors) const;

private:
    [[nodiscard]] Matrix weigh(Matrix a) const;

    Vector weights_;
    double log_weights_ = 0;
    std::vector<Group> groups_;
    std::vector<std::vector<std::size_t>> missing_times_;
    std::size_t cells_ = 0;
};

Matrix sum_of(const GroupMatrices& matrices);

}  // namespace kinest
