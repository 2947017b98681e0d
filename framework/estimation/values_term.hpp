#pragma once

#include <vector>

#include "framework/estimation/term.hpp"
#include "framework/estimation/values_layout.hpp"

namespace kinest {

/// Measured values and area fractions as one term of the objective: chi-square where variances are
/// known, and N log(SSE) for each pool whose variance is not.
class ValuesTerm {
public:
    explicit ValuesTerm(const ValuesLayout& layout);

    /// Takes these variances, one per pool, as known. An empty list estimates them again.
    void hold_variances(Vector variances) { held_ = std::move(variances); }

    /// Why the term cannot be evaluated there, or nothing.
    std::optional<Fault> evaluate(const TermInput& input, TermTotals& totals);
    void add_derivatives(const TermInput& input, Derivatives& derivatives) const;

    /// Measured minus model, for each series.
    [[nodiscard]] const std::vector<Vector>& residuals() const { return residuals_; }
    /// As held, or else SSE/N.
    [[nodiscard]] const Vector& pool_variances() const { return pool_variances_; }
    [[nodiscard]] double variance(const Series& series) const;

private:
    const ValuesLayout* layout_;
    std::vector<Vector> residuals_;
    Vector held_, pool_variances_;
};

}  // namespace kinest
