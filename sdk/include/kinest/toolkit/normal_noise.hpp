#pragma once

#include <vector>

#include "kinest/noise.hpp"

// What noise models have in common.
namespace kinest {

/// log(2 pi), the constant of a normal cell's deviance.
inline constexpr double log_two_pi = 1.8378770664093454836;

/// The logarithm of the standard normal distribution function, accurate far into both tails.
double log_normal_probability(double z);

/// The step to which these numbers were rounded, such as 0.01; or 0 where they have full precision.
double rounding_step(ConstSpan values);

/// Independent normal noise whose standard deviation() may depend on the model's value.
class NormalNoise : public IndependentNoise {
public:
    /// The derivative of log deviation() by the model's value.
    [[nodiscard]] virtual double growth(const CellExpectation& at) const = 0;

    [[nodiscard]] Score score(double measured, const CellExpectation& at) const final;
    [[nodiscard]] double weight(const CellExpectation& at) const final;
    [[nodiscard]] double draw_cell(const CellExpectation& at, Random& random) const final;
};

/// Plain least squares: the scale is the standard deviation.
class ConstantNoise : public NormalNoise {
public:
    [[nodiscard]] NoiseTraits traits() const override { return {.least_squares = true}; }
    [[nodiscard]] double growth(const CellExpectation& /*at*/) const override { return 0; }
    [[nodiscard]] double deviance(const Cells& cells, const Expectation& at,
                                  Span gradient) const override;
};

/// The logarithm of a relative error beside a constant one, started where each explains half of the
/// residuals.
NoiseUnknown log_relative_error(const std::vector<FittedCells>& all);

}  // namespace kinest
