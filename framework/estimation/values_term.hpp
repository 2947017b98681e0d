#pragma once

#include <vector>

#include "framework/estimation/term.hpp"
#include "framework/estimation/values_layout.hpp"

namespace kinest {

/// Measured values and area fractions as one term of the objective: chi-square where variances are
/// known, and N log(SSE) for each pool whose variance is not.
class ValuesTerm : public Term {
public:
    explicit ValuesTerm(const ValuesLayout& layout);

    /// Takes these variances, one per pool, as known. An empty list estimates them again.
    void hold_variances(Vector variances) { held_ = std::move(variances); }

    std::optional<Fault> evaluate(const TermInput& input, TermTotals& totals) override;
    void add_derivatives(const TermInput& input, Derivatives& derivatives) const override;
    /// The values of known variance, then each pool.
    std::vector<Part> assess(const TermInput& input) override;
    [[nodiscard]] Evidence evidence(const std::vector<Part>& parts) const override;
    void redraw(const TermInput& input, const std::vector<Part>& parts, Random& random,
                Study& copy) const override;

    /// Which of the parts of assess() a series belongs to.
    static std::size_t part_of(const Series& series) { return series.pool ? 1 + *series.pool : 0; }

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
