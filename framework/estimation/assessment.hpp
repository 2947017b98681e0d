#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <ranges>
#include <vector>

#include "framework/estimation/covariance.hpp"
#include "framework/estimation/objective.hpp"

namespace kinest {

/// The linearised statistics of a problem at one point: information, covariance, degrees of
/// freedom, and variances corrected for them. Spectra and estimated variances are first brought to
/// their best values for the point's parameters. Indices are those of Study::parameters.
class Assessment {
public:
    /// `free` are the parameters that count as fitted. Throws InputError where the model fails.
    Assessment(const Problem& problem, const FitPoint& point, std::vector<std::size_t> free);

    [[nodiscard]] const Problem& problem() const { return objective_.problem(); }
    /// Evaluated at the point, with sensitivities.
    [[nodiscard]] const Objective& objective() const { return objective_; }
    [[nodiscard]] const FitPoint& point() const { return point_; }
    [[nodiscard]] const std::vector<std::size_t>& free() const { return free_; }

    /// The Fisher information of all parameters, at the corrected variances.
    [[nodiscard]] const Matrix& information() const { return information_; }
    /// Its inverse: how the estimate answers a change in half the objective's gradient.
    [[nodiscard]] const Matrix& response() const { return response_; }
    /// The response, widened by the terms' disturbances.
    [[nodiscard]] const Covariance& covariance() const { return covariance_; }
    /// What one of a part's disturbances adds to the covariance.
    [[nodiscard]] Matrix added_covariance(const Part& part, const Disturbance& disturbance) const;
    /// Of all the data.
    [[nodiscard]] Evidence evidence() const;
    /// Observations less what spectra and parameters use up.
    [[nodiscard]] double freedom() const;
    /// The degrees of freedom of the error of a function with this gradient; infinite where all
    /// noise is known.
    [[nodiscard]] double freedom(ConstSpan gradient,
                                 const std::vector<std::size_t>& parameters) const {
        return estimation(gradient, parameters).freedom;
    }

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

    /// Those of one of the objective's terms, with the parameters' share taken off their freedom.
    [[nodiscard]] const std::vector<Part>& parts(const Term& term) const;
    /// Those of all terms.
    [[nodiscard]] auto parts() const { return std::views::join(parts_); }

private:
    /// What it costs a standard error that variances were estimated.
    struct Estimation {
        /// Infinite where they are known.
        double freedom = 0;
        /// The error's square over what the maximum-likelihood variances would give.
        double correction = 1;
        /// The factor by which disturbances raise the error's square.
        double widening = 1;
        /// Most of the doubt is about a spread between runs, which the objective holds.
        bool held = false;
    };

    [[nodiscard]] Estimation estimation() const;
    /// For a function with this gradient, by Welch and Satterthwaite where variances differ.
    [[nodiscard]] Estimation estimation(ConstSpan gradient,
                                        const std::vector<std::size_t>& parameters) const;
    /// Sums the parts' information, each over `correction(part)`, and returns the gross diagonal.
    Vector sum_information(double (*correction)(const Part&));
    void charge_for_parameters();
    void invert();
    void weigh_spreads();
    void find_shifts();

    Objective objective_;
    FitPoint point_;
    std::vector<std::size_t> free_;
    /// For each term.
    std::vector<std::vector<Part>> parts_;
    Matrix information_, response_;
    Covariance covariance_;
    /// How far each parameter would move if the spectra had no bounds.
    Vector shifts_;
    std::vector<std::size_t> pressed_;
};

}  // namespace kinest
