#pragma once

#include "framework/study/study.hpp"

namespace kinest {

/// A parameter as a number without bounds: the logarithm of its distance from one bound, or the
/// logit between two, and all that on its logarithm where that is its scale.
class Coordinate {
public:
    explicit Coordinate(const Parameter& parameter);

    /// Whether it has two finite bounds on its scale, and whether it has any.
    [[nodiscard]] bool enclosed() const;
    [[nodiscard]] bool bounded() const;

    [[nodiscard]] double value_at(double x) const;
    /// The value's derivative by x.
    [[nodiscard]] double slope(double x) const;
    /// The x of a value, or of the nearest that is `margin` clear of the bounds.
    [[nodiscard]] double locate(double value, double margin) const;
    /// What turns exp(-objective/2) into a density of x, as a logarithm.
    [[nodiscard]] double log_measure(double x) const;

private:
    /// The value or its logarithm, whichever is the scale.
    [[nodiscard]] double scaled_at(double x) const;
    [[nodiscard]] double scaled_slope(double x) const;

    bool log_scale_;
    /// The prior is a density of the value's logarithm, or is flat in it.
    bool log_prior_;
    double lower_, upper_;
};

}  // namespace kinest
