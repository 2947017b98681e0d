#pragma once

#include "position.hpp"

namespace kinest::solvers {

/// The variables u that NLopt sees: x = origin + axes u, with lower <= u <= upper. It minimises
/// the change in the objective, divided by `value_unit`.
struct Coordinates {
    Vector origin;
    Matrix axes;
    Vector lower, upper;
    double value_unit = 1;
};

/// Coordinates in which the damped Gauss-Newton matrix is the identity, and the step to its
/// minimum is of length 1. Variables near a bound keep their own axis, so that it stays a bound.
Coordinates whitened(const Position& position);

/// The bounds, which must be finite, as a box with sides of length 1.
Coordinates unit_box(const Position& position);

}  // namespace kinest::solvers
