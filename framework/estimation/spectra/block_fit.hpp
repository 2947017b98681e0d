#pragma once

#include "framework/estimation/spectra/spectra_layout.hpp"
#include "kinest/variance.hpp"

namespace kinest {

/// The likelihood of one block at given profiles Z and spectra S, with the model noise integrated
/// out and the variances at their best. A drift is a component with Z = 0 and unlimited variance.
/// The path length is folded into Z, and variances are kept as ratios to the device's.
/// A block with learned noise has no model noise: its shared noise is integrated out instead.
class BlockFit {
public:
    BlockFit(const SpectraSource& source, const NoiseModel& noise, const Variances& start);

    /// `concentrations` is times x components, with zeros for what is unwanted.
    void set_model(const Matrix& concentrations, double path_length);

    /// Passes over the data once. Unless `hold_noise`, the variances move to their best values.
    void set_spectra(Matrix spectra, bool rough, bool hold_noise);
    /// Moves the variances to their best values for the present spectra.
    void settle_noise();
    /// Sets an estimated device variance from |D - Z S'|^2. Returns about the gain in deviance.
    double follow_squares(double squares);
    /// Gives all species the same model noise, `size` times the device's along a typical spectrum.
    void assume_even_noise(double size);

    [[nodiscard]] const SpectraSource& source() const { return *source_; }
    [[nodiscard]] bool least_squares() const { return least_squares_; }
    [[nodiscard]] bool estimates_species() const { return estimate_species_; }
    [[nodiscard]] bool has_model_noise() const;
    /// Whether C differs from Z.
    [[nodiscard]] bool latent() const { return source_->drifts() || has_model_noise(); }

    /// Whether species and drift are both far larger than the data that they add up to.
    [[nodiscard]] bool cancels() const;

    [[nodiscard]] double path_length() const { return path_length_; }
    [[nodiscard]] double device() const { return device_; }
    [[nodiscard]] const Vector& ratios() const { return ratios_; }
    [[nodiscard]] Variances variances() const;

    /// Z, C and S, with one column per component.
    [[nodiscard]] const Matrix& model() const { return model_; }
    [[nodiscard]] const Matrix& concentrations() const {
        return latent() ? concentrations_ : model_;
    }
    [[nodiscard]] const Matrix& spectra() const { return spectra_; }
    /// Z with the drift's profile: the mean of the data is this times S'.
    [[nodiscard]] Matrix mean_profiles() const;

    /// N = S'S, and P = inv(N + inv(ratios)).
    [[nodiscard]] const GroupMatrices& overlaps() const { return overlaps_; }
    [[nodiscard]] const GroupMatrices& posteriors() const { return posteriors_; }
    /// I - P N: what is left of a change in Z once C has followed it.
    [[nodiscard]] const GroupMatrices& leftovers() const { return leftovers_; }
    /// Of the shared noise, times x directions; empty without it.
    [[nodiscard]] const Matrix& amplitudes() const { return amplitudes_; }
    /// What the shared noise takes up of a change of the spectra, as a force on them.
    [[nodiscard]] Matrix absorbed(const Matrix& change) const;
    /// E S, which is -device/2 times the objective's derivative by Z.
    [[nodiscard]] Matrix residual_scores() const;

    [[nodiscard]] double objective() const { return least_squares_ ? misfit() : deviance(); }
    [[nodiscard]] double deviance() const { return misfit() + log_determinant_; }
    /// The deviance by which minima are ranked: fits that are exact to rounding tie.
    [[nodiscard]] double ranking_deviance() const;
    /// |E|^2, and the next, without weights and with any shared noise left in.
    [[nodiscard]] double device_squares() const;
    /// |D - Z S' - drift|^2
    [[nodiscard]] double model_squares() const;
    /// The quadratic part of the deviance.
    [[nodiscard]] double chi_square() const { return remainder_ / device_; }
    /// The objective's derivative by the logarithm of a factor on all species' variances.
    [[nodiscard]] double model_noise_slope() const;

private:
    struct RatioModel {
        Vector gradient;
        Matrix curvature;
    };

    [[nodiscard]] double misfit() const;
    [[nodiscard]] double weighted_device_squares() const;
    void infer_shared_noise();
    [[nodiscard]] double floored(double squares) const;
    [[nodiscard]] RatioModel ratio_model() const;
    void marginalize();
    void infer_concentrations();
    void follow_fixed_species();
    void settle_device();
    void settle_ratios();
    bool improve_ratios();

    const SpectraSource* source_;
    bool estimate_device_, estimate_species_, least_squares_;
    Vector given_species_;

    double path_length_ = 1;
    double device_;
    Vector ratios_;
    Matrix model_, concentrations_, spectra_;

    /// |R|^2, U = R S and U'U, for R = D - Z S'.
    double squares_ = 0;
    Matrix scores_;
    GroupMatrices score_moments_;
    /// The shared noise, what it takes off |R|^2, and SharedNoise::condense() of Z.
    Matrix amplitudes_;
    double shared_squares_ = 0;
    std::shared_ptr<const Matrix> condensed_;

    GroupMatrices overlaps_, posteriors_, leftovers_;
    /// |E|^2 + sum |M_k|^2 / ratio_k
    double remainder_ = 0;
    double log_determinant_ = 0;
};

}  // namespace kinest
