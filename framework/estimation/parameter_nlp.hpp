#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include "framework/estimation/closed_form.hpp"

namespace kinest {

/// Thrown through a solver to end it when the user interrupts, or its fit is given up.
struct Interruption {};

/// The objective over the free parameters, as a solver without constraints sees it.
class ParameterNlp : public Nlp {
public:
    /// Which parameters are knee * sinh(x): a logarithm that turns linear where the parameter stops
    /// mattering, and so can reach zero.
    enum class Logarithms {
        none,
        /// Those with `"scale": "log"`.
        declared,
        /// Also all others with a lower bound of zero or more. As this serves far from a minimum,
        /// the parameters that have a closed form are then no variables.
        positive
    };

    ParameterNlp(Objective& objective, Vector start, std::vector<std::size_t> free,
                 Logarithms logarithms);

    [[nodiscard]] const Variables& variables() const override { return variables_; }
    bool evaluate(ConstSpan x, bool derivatives, Evaluation& out) override;

    /// All of Study::parameters at `x`.
    [[nodiscard]] Vector parameters_at(ConstSpan x) const;
    /// The best point evaluated so far.
    [[nodiscard]] const FitPoint& best() const { return best_; }

    /// The numerical noise in the objective there.
    [[nodiscard]] double precision() const { return precision_; }

    /// Ends the fit as soon as it falls too slowly to reach this deviance.
    void race_against(double deviance) { rival_ = deviance; }

    /// Integrates coarsely for as long as each step gains far more than that can hide.
    void hasten();
    /// Whether the last evaluation was still a coarse one.
    [[nodiscard]] bool is_hasty() const { return hasty_; }

    /// Adds a multiple of the squared distance from these parameters, in the variables' typical
    /// sizes. At the start it is about `pull`.
    void tether(const Vector& parameters, double pull);

private:
    [[nodiscard]] double variable(std::size_t place, double value) const;
    bool evaluate_whole(Vector& parameters, bool derivatives);
    [[nodiscard]] bool is_hopeless() const;

    Objective* objective_;
    Vector start_;
    std::vector<std::size_t> free_;
    /// Zero for a parameter that is its own variable.
    Vector knees_;
    Variables variables_;
    Evaluation whole_;
    FitPoint best_;
    double precision_ = 0, last_gain_ = HUGE_VAL;
    bool hasty_ = false;
    std::optional<ClosedForm> closed_form_;
    std::optional<double> rival_;
    /// The best deviance after each evaluation.
    Vector history_;
    /// Empty without a tether.
    Vector anchor_;
    double tether_weight_ = 0, tether_slack_ = 0;
    /// That of `best_`, with the tether.
    double least_value_ = HUGE_VAL;
};

}  // namespace kinest
