#pragma once

#include <vector>

#include "framework/estimation/term.hpp"
#include "framework/estimation/values/restricted_noise.hpp"

namespace kinest {

/// Measured values and area fractions as one term of the objective, under any noise model. The
/// noise's unknowns are brought to their best values at each point, so no solver sees them.
class ValuesTerm : public Term {
public:
    explicit ValuesTerm(const ValuesLayout& layout);

    /// Takes the noise's unknowns as known. An empty list estimates them again.
    void hold(Vector unknowns) { held_ = std::move(unknowns); }

    std::optional<Fault> evaluate(const TermInput& input, TermTotals& totals) override;
    void add_derivatives(const TermInput& input, Derivatives& derivatives) const override;
    /// The values of known variance, then each pool, then each group. Noise with a shape counts in
    /// its group, and in no other part.
    std::vector<Part> assess(const TermInput& input) override;
    [[nodiscard]] Evidence evidence(const std::vector<Part>& parts) const override;
    void redraw(const TermInput& input, const std::vector<Part>& parts, Random& random,
                Study& copy) const override;

    /// Adds `factor` times the term's gradient and information, by all of Study::parameters.
    void add_quadratic(const TermInput& input, double factor, Vector& gradient,
                       Matrix& information) const;

    /// One per sheet.
    [[nodiscard]] const std::vector<SheetFit>& fits() const { return fits_; }
    /// As held, or else of maximum likelihood.
    [[nodiscard]] const Vector& unknowns() const { return unknowns_; }
    /// Corrected for what the parameters take up; NaN where that is all. Comes after assess().
    [[nodiscard]] Vector corrected_unknowns(const std::vector<Part>& parts) const;
    /// Which of the parts of assess() a sheet belongs to.
    [[nodiscard]] std::size_t part_of(const Sheet& sheet) const;

private:
    void estimate_noise(const TermInput& input, TermTotals& totals);

    const ValuesLayout* layout_;
    std::vector<SheetFit> fits_;
    Vector held_, unknowns_;
    /// One per group.
    std::vector<NoiseBox> boxes_;
    RestrictedNoise restricted_;
};

}  // namespace kinest
