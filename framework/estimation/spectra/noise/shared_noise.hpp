#pragma once

#include <array>
#include <vector>

#include "framework/estimation/spectra/absorbance.hpp"
#include "framework/estimation/spectra/noise/spectra_noise.hpp"

namespace kinest {

/// Noise A F' that the wavelengths of a block share, with fixed directions F and amplitudes A that
/// are integrated out. With scores Y = R W F of the residuals R, the weighted sum of squares falls
/// by <Y, amplitudes(Y)>. See "Weighting the fit" in docs/spectra-noise.md.
class SharedNoise {
public:
    /// Keeps a reference to `absorbance`.
    SharedNoise(const SpectraNoise& noise, const Absorbance& absorbance, ConstSpan times);

    [[nodiscard]] const Matrix& directions() const { return directions_; }
    /// What it adds to the logarithm of the determinant of the covariance.
    [[nodiscard]] double log_determinant() const { return log_determinant_; }

    /// The scores of the data, and those of `profiles spectra'`.
    [[nodiscard]] const Matrix& data_scores() const { return data_scores_; }
    [[nodiscard]] Matrix scores(const Matrix& profiles, const Matrix& spectra) const;
    /// The likeliest amplitudes for these scores, times x directions.
    [[nodiscard]] Matrix amplitudes(const Matrix& scores) const;
    [[nodiscard]] const Matrix& data_amplitudes() const { return data_amplitudes_; }

    /// With N = amplitudes F': W N' profiles, and N W spectra.
    [[nodiscard]] Matrix on_profiles(const Matrix& amplitudes, const Matrix& profiles) const;
    [[nodiscard]] Matrix on_spectra(const Matrix& amplitudes, const Matrix& spectra) const;

    /// What absorbed() needs of the profiles, as one small matrix. Empty where cells are missing.
    [[nodiscard]] Matrix condense(const Matrix& profiles) const;
    /// on_profiles() of the amplitudes that `profiles change'` would be taken for.
    [[nodiscard]] Matrix absorbed(const Matrix& profiles, const Matrix& condensed,
                                  const Matrix& change) const;

private:
    /// An offset and a slope.
    static constexpr std::size_t states = 2;
    /// One time of the block tridiagonal system of the states, factored.
    struct Pivot {
        std::array<double, states * states> inverse{};
        /// The entries that tie each state to its value one time earlier.
        std::array<double, states> tie{};
    };

    void factor(const std::vector<Process>& processes, const GroupMatrices& information,
                ConstSpan times);
    void solve(Matrix& right_side) const;

    const CellMask* mask_;
    Matrix directions_, data_scores_, data_amplitudes_;
    /// For each group: from scores to the white amplitudes, and between scores and states.
    GroupMatrices posteriors_, to_states_, from_states_;
    /// Empty where nothing has a memory.
    std::vector<Pivot> pivots_;
    double log_determinant_ = 0;
};

}  // namespace kinest
