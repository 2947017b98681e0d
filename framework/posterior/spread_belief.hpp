#pragma once

#include <vector>

#include "framework/estimation/assessment.hpp"
#include "framework/estimation/spread_term.hpp"

namespace kinest {

/// What the runs show of the spread of a parameter that varies between them. The runs are taken to
/// have like errors; "The spread between runs" in docs/decision-methods.md has the formulas.
class SpreadBelief {
public:
    SpreadBelief(const Assessment& assessment, Variation variation, const Part& part);

    [[nodiscard]] const Variation& variation() const { return variation_; }
    /// The degrees of freedom of the fitted spread's square.
    [[nodiscard]] double freedom() const { return freedom_ * share_ * share_; }
    /// False where the runs say nothing of the spread, which then stays as it is.
    [[nodiscard]] bool informed() const { return freedom_ > 0; }
    /// What the spread adds to the covariance of all of Study::parameters.
    [[nodiscard]] const Matrix& covariance() const { return covariance_; }

    /// By linearisation, the spread that is not exceeded with this probability.
    [[nodiscard]] double quantile(double probability) const;
    /// The logarithm of the prior density of the spread's logarithm.
    [[nodiscard]] double log_prior(double spread) const;

private:
    Variation variation_;
    Matrix covariance_;
    /// The fitted spread's share of the variance between the runs' own estimates, and the degrees
    /// of freedom of that whole variance.
    double share_ = 1, freedom_ = 0;
};

/// One for each parameter that varies.
std::vector<SpreadBelief> spread_beliefs(const Assessment& assessment);

/// Its column in the table of the posterior.
std::string spread_label(const Study& study, const Variation& variation);
/// A spread in the declared unit is this many of the base unit; 1 for that of a logarithm.
double spread_unit(const Study& study, const Variation& variation);

}  // namespace kinest
