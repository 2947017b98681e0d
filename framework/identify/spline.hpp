#pragma once

#include <optional>

#include "kinest/matrix.hpp"

namespace kinest::identify {

/// A natural cubic smoothing spline, which goes on as a straight line past its ends.
/// Green and Silverman 1994, chapters 2 and 3.
class SmoothingSpline {
public:
    /// There is at least one point, and `times` strictly ascend. Without a `stiffness`, it is the
    /// one that generalised cross-validation prefers.
    SmoothingSpline(Vector times, const Vector& values, std::optional<double> stiffness = {});

    [[nodiscard]] double stiffness() const { return stiffness_; }

    struct Point {
        double value = 0, slope = 0;
    };
    [[nodiscard]] Point at(double time) const;

private:
    Vector times_, values_, curvatures_;
    double stiffness_ = 0;
};

}  // namespace kinest::identify
