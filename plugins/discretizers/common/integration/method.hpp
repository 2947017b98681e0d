#pragma once

#include <algorithm>

#include "common/equations.hpp"

namespace kinest::discretizers {

/// A smooth stretch of time. Methods count time from `start`, so that a transient of any speed
/// can be resolved there.
struct Stretch {
    double start = 0;
    double length = 0;
    double max_step = 0;
    /// A step known to be safe, or 0.
    double first_step = 0;
    /// The derivatives need only be those of the steps that the states ask for.
    bool coarse = false;
};

/// Whether a step is lost in the rounding of the time, or would never get anywhere.
inline bool is_vanishing(double step, double elapsed, double remaining) {
    constexpr double time_rounding = 1e-13, least_share = 1e-100;
    return step <= std::max(time_rounding * elapsed, least_share * remaining);
}

/// One way to integrate a stretch. All derivatives are taken at fixed times.
class Method {
public:
    virtual ~Method() = default;

    virtual Outcome begin(const Stretch& stretch, const Matrix& y) = 0;
    virtual Outcome step() = 0;
    /// The time since the stretch's start: exactly its length after the last step.
    [[nodiscard]] virtual double elapsed() const = 0;
    /// As many columns as `y` has, within the last step.
    virtual void interpolate(double elapsed, Matrix& y) = 0;
};

}  // namespace kinest::discretizers
