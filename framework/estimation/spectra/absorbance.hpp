#pragma once

#include <cstddef>
#include <memory>
#include <mutex>

#include "framework/estimation/spectra/cell_mask.hpp"

namespace kinest {

/// The measured matrix D of one block, and the only two operations that touch all of it.
/// With `rough`, large complete data is replaced by its projection on its leading singular vectors.
class Absorbance {
public:
    /// `components` is the most that a model can explain.
    Absorbance(std::shared_ptr<const Matrix> measured, bool complete, std::size_t components);

    [[nodiscard]] const CellMask& mask() const { return mask_; }
    /// The sum of squares of the measured cells.
    [[nodiscard]] double squares() const { return squares_; }

    /// D' profiles, over the measured cells.
    [[nodiscard]] Matrix project(const Matrix& profiles, bool rough) const;

    /// With R = D - profiles spectra' on the measured cells: returns |R|^2, and R spectra in
    /// `scores`.
    double residuals(const Matrix& profiles, const Matrix& spectra, bool rough,
                     Matrix& scores) const;

private:
    /// D is about basis weights', and `tail` is the sum of squares that this leaves out.
    struct Compressed {
        Matrix basis, weights;
        double tail = 0;
    };
    [[nodiscard]] const Compressed* compressed(bool rough) const;

    /// Missing cells hold zero.
    std::shared_ptr<const Matrix> values_;
    CellMask mask_;
    double squares_ = 0;
    std::size_t compressed_rank_;
    mutable std::once_flag compression_;
    mutable Compressed compressed_;
};

}  // namespace kinest
