#pragma once

#include <cstddef>
#include <optional>

#include "common/algebraic.hpp"
#include "common/stepper.hpp"

namespace kinest::discretizers {

/// Watches the switches that depend on the state.
class Switches {
public:
    Switches(Equations& equations, AlgebraicSolver& algebraic);

    /// Sets the mode's switches and the algebraic rows of `y` so that they agree.
    Outcome settle(const Instant& at, Matrix& y);

    /// The first instant in the stepper's last step, which began at `from`, just past a change of
    /// sign. It is found to within `resolution`.
    std::optional<Instant> locate(Stepper& stepper, double from, double resolution);

    /// Gives a located instant its gradient. `y` has its derivatives at that fixed time.
    void differentiate(Stepper& stepper, const Matrix& y, Instant& at);

private:
    /// A switch whose sign at `t` is not the mode's.
    std::optional<std::size_t> changed_at(Stepper& stepper, double t);
    Instant narrow(Stepper& stepper, double low, Instant high, double resolution);

    Equations& equations_;
    AlgebraicSolver& algebraic_;
    Vector values_;
    Matrix state_;
};

}  // namespace kinest::discretizers
