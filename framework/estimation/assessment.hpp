#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <vector>

#include "framework/estimation/covariance.hpp"
#include "framework/estimation/objective.hpp"
#include "framework/estimation/spectra/spectra_rank.hpp"

namespace kinest {

/// The linearised statistics of a problem at one point: information, covariance, degrees of
/// freedom, and variances corrected for them. Spectra and estimated variances are first brought to
/// their best values for the point's parameters. Indices are those of Study::parameters.
class Assessment {
public:
    /// Data whose variance is known or estimated as one.
    struct Part {
        std::vector<std::size_t> parameters;
        Matrix information;
        Vector gross;
        double cells = 0;
        /// Cells less what spectra and parameters use up.
        double freedom = 0;
        bool estimated = false;
        /// From the maximum-likelihood variance to the unbiased one.
        [[nodiscard]] double correction() const;
    };

    struct Spectra {
        SpectraRank rank;
        SetInformation information;
    };

    /// `free` are the parameters that count as fitted. Throws InputError where the model fails.
    Assessment(const Problem& problem, const FitPoint& point, std::vector<std::size_t> free);

    [[nodiscard]] const Problem& problem() const { return objective_.problem(); }
    /// Evaluated at the point, with sensitivities.
    [[nodiscard]] const Objective& objective() const { return objective_; }
    [[nodiscard]] const FitPoint& point() const { return point_; }
    [[nodiscard]] const std::vector<std::size_t>& free() const { return free_; }

    /// The Fisher information of all parameters, at the corrected variances.
    [[nodiscard]] const Matrix& information() const { return information_; }
    [[nodiscard]] const Covariance& covariance() const { return covariance_; }
    /// Observations less what spectra and parameters use up.
    [[nodiscard]] double freedom() const;

    /// From the value of a function with this gradient to the two ends of its interval. Noise that
    /// presses spectra against a bound biases the estimate, so the interval is centred where
    /// spectra without bounds would put it. `factor` is the multiple of the error; by default its
    /// own.
    [[nodiscard]] std::array<double, 2> offsets(ConstSpan gradient,
                                                const std::vector<std::size_t>& parameters,
                                                std::optional<double> factor = {}) const;
    /// The multiple of a standard error for the study's confidence, where no gradient is at hand.
    [[nodiscard]] double interval_factor() const;
    /// The rise of the objective at which a parameter's profile interval ends.
    [[nodiscard]] double profile_threshold(std::size_t parameter) const;
    /// Within the parameter's bounds; NaN where it is not determined.
    [[nodiscard]] std::array<double, 2> interval(std::size_t parameter) const;
    [[nodiscard]] bool at_bound(std::size_t parameter) const;
    /// The parameters that the bounds on the spectra move further than noise explains.
    [[nodiscard]] const std::vector<std::size_t>& pressed() const { return pressed_; }

    /// Values of known variance, one pool of unknown variance, and one set of spectra.
    [[nodiscard]] const Part& known_values() const { return parts_.front(); }
    [[nodiscard]] const Part& pool(std::size_t index) const { return parts_[1 + index]; }
    [[nodiscard]] const Part& set(std::size_t index) const;
    [[nodiscard]] const std::vector<Spectra>& spectra() const { return spectra_; }

    /// Corrected where they were estimated.
    [[nodiscard]] double variance(const Series& series) const;
    [[nodiscard]] Variances variances(std::size_t source) const;

private:
    /// What it costs a standard error that variances were estimated.
    struct Estimation {
        /// Infinite where they are known.
        double freedom = 0;
        /// The error's square over what the maximum-likelihood variances would give.
        double correction = 1;
    };

    [[nodiscard]] Estimation estimation() const;
    /// For a function with this gradient, by Welch and Satterthwaite where variances differ.
    [[nodiscard]] Estimation estimation(ConstSpan gradient,
                                        const std::vector<std::size_t>& parameters) const;
    void add_values();
    void add_spectra();
    void invert(bool corrected);
    void find_shifts();

    Objective objective_;
    FitPoint point_;
    std::vector<std::size_t> free_;
    std::vector<Part> parts_;
    std::vector<Spectra> spectra_;
    Matrix information_;
    Covariance covariance_;
    /// How far each parameter would move if the spectra had no bounds.
    Vector shifts_;
    std::vector<std::size_t> pressed_;
};

}  // namespace kinest
