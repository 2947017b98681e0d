#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>

#include "framework/estimation/spectra/cell_mask.hpp"

namespace kinest {

/// The measured matrix D of one block, and the only two operations that touch all of it.
/// With `rough`, large complete data is replaced by its projection on its leading singular vectors.
class Absorbance {
public:
    /// `components` is the most that a model can explain; with none, nothing is compressed.
    /// `weights` has one for each wavelength, or is empty.
    Absorbance(std::shared_ptr<const Matrix> measured, bool complete,
               std::optional<std::size_t> components, const Vector& weights = {});

    [[nodiscard]] const CellMask& mask() const { return mask_; }
    /// The sum of squares of the measured cells.
    [[nodiscard]] double squares() const { return squares_; }
    [[nodiscard]] double weighted_squares() const { return weighted_squares_; }

    /// W D' profiles, with the weights W, over the measured cells.
    [[nodiscard]] Matrix project(const Matrix& profiles, bool rough) const;

    /// With R = D - profiles spectra' on the measured cells: returns the weighted |R|^2, and
    /// R W spectra in `scores`.
    double residuals(const Matrix& profiles, const Matrix& spectra, bool rough,
                     Matrix& scores) const;
    /// |R|^2 without the weights.
    [[nodiscard]] double plain_squares(const Matrix& profiles, const Matrix& spectra) const;

private:
    /// D sqrt(W) is about basis weights', and `tail` is the sum of squares that this leaves out.
    struct Compressed {
        Matrix basis, weights;
        double tail = 0;
    };
    [[nodiscard]] const Compressed* compressed(bool rough) const;
    static double compressed_residuals(const Compressed& data, const Matrix& profiles,
                                       const Matrix& spectra, Matrix& scores);
    /// Each wavelength's row times the root of its weight.
    [[nodiscard]] Matrix rooted(Matrix spectra) const;

    /// Missing cells hold zero.
    std::shared_ptr<const Matrix> values_;
    CellMask mask_;
    Vector roots_;
    double squares_ = 0, weighted_squares_ = 0;
    /// Zero where nothing is compressed.
    std::size_t compressed_rank_;
    mutable std::once_flag compression_;
    mutable Compressed compressed_;
};

}  // namespace kinest
