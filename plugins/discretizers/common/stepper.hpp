#pragma once

#include <cstddef>
#include <optional>

#include "common/accuracy.hpp"
#include "common/equations.hpp"

namespace kinest::discretizers {

/// One end of a smooth stretch. At an instant, `y` holds derivatives that follow it as it moves.
struct Instant {
    double time = 0;
    /// The time's derivative for the leading derivatives of `y`. It is zero for the rest.
    Vector gradient;
    /// What marks the instant, if anything.
    std::optional<std::size_t> event, switch_index;
};

/// Advances a solution through smooth stretches, one step at a time.
class Stepper {
public:
    virtual ~Stepper() = default;

    /// Forgets earlier simulations. `columns` is that of `y`.
    virtual void reset(const Accuracy& accuracy, std::size_t columns) = 0;

    /// Starts a stretch, in the equations' present mode, from a consistent `y`.
    virtual Outcome begin(const Instant& start, double end, const Matrix& y) = 0;
    virtual Outcome step() = 0;
    /// Where the last step ended. After the stretch's last step it is exactly `end`.
    [[nodiscard]] virtual double time() const = 0;

    /// As many columns as `y` has, at a time within the last step. Algebraic rows are only guesses.
    virtual void interpolate(double t, Matrix& y) = 0;

    /// The result of the last step, were it to end at `t`. The latest call stands.
    virtual void end_at(double t, Matrix& y) { interpolate(t, y); }
    /// Turns the slope of the differential states into the rate at which end_at() changes with `t`.
    virtual void correct_slope(Span /*slope*/) {}
    /// Ends the stretch after end_at(), and makes the derivatives in `y` follow `end`.
    virtual void finish(const Instant& end, Matrix& y) = 0;

    /// Reports a stretch of no length between two instants that move differently.
    virtual void skip(const Instant& /*end*/, const Matrix& /*y*/) {}
};

}  // namespace kinest::discretizers
