#pragma once

#include "kinest/matrix.hpp"

namespace kinest::solvers {

/// The model g's + s'Bs/2 of the objective's change, with lower <= s <= upper around s = 0.
/// Steps are in units of each variable's size.
struct Quadratic {
    Vector gradient;
    Matrix curvature;
    Vector lower, upper;

    /// The decrease that the model predicts.
    [[nodiscard]] double gain(ConstSpan step) const;

    /// The minimum within the bounds and, to about a tenth, within `radius`, which may be infinite.
    /// A component on a bound equals that bound exactly. Flat directions are left alone.
    [[nodiscard]] Vector minimum(double radius) const;
    /// The same, from a guess of the damping that it takes, which is replaced by that damping.
    [[nodiscard]] Vector minimum(double radius, double& damping) const;

    /// The minimum within the bounds once `damping` |s|^2/2 is added.
    [[nodiscard]] Vector damped_minimum(double damping) const;
};

double length(ConstSpan step);

}  // namespace kinest::solvers
