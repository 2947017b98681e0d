#pragma once

#include <vector>

#include "framework/estimation/spectra/block_fit.hpp"

namespace kinest {

/// One set's spectra and variances at their best for given profiles. Each solve starts from the
/// last.
class SetFit {
public:
    /// `spectra` is a start, wavelengths x columns, or empty.
    SetFit(const SpectraSet& set, std::vector<BlockFit> blocks, Matrix spectra);

    /// After BlockFit::set_model on every block. False if the objective is not finite.
    bool solve(bool rough);

    [[nodiscard]] const SpectraSet& set() const { return *set_; }
    [[nodiscard]] std::vector<BlockFit>& blocks() { return blocks_; }
    [[nodiscard]] const std::vector<BlockFit>& blocks() const { return blocks_; }
    [[nodiscard]] const Matrix& spectra() const { return spectra_; }
    [[nodiscard]] double objective() const;
    /// About how far the objective may be above its minimum.
    [[nodiscard]] double shortfall() const { return shortfall_; }
    /// What is left of half the objective's gradient by the spectra. Empty where it is not known.
    [[nodiscard]] const Matrix& slope() const { return slope_; }
    /// Half the objective's gradient by the spectra that lie on a bound, and zero for the rest.
    /// Empty where none does.
    [[nodiscard]] Matrix bound_forces() const;

private:
    [[nodiscard]] bool latent() const;
    [[nodiscard]] bool shares_noise() const;
    [[nodiscard]] Matrix gradient(bool rough) const;
    void move_to(Matrix spectra, bool rough, bool hold_noise);
    void regress(bool rough, bool hold_noise);
    /// From the separable solution or the last spectra. Returns what is left of the gradient.
    Matrix solve_shared(const Matrix& right_side, bool rough, Matrix& spectra);
    void seed_drifts(bool rough);
    [[nodiscard]] bool hides_a_spectrum() const;
    void seed_hidden_spectra(bool rough);
    void take_em_steps(int count, bool rough);
    [[nodiscard]] double tolerance(bool rough) const;
    void descend(bool rough);
    bool step(bool rough, bool hold_noise, double tolerance);

    const SpectraSet* set_;
    std::vector<BlockFit> blocks_;
    Matrix spectra_, slope_;
    double damping_ = 1e-4;
    double shortfall_ = 0;
};

}  // namespace kinest
