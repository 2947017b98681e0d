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
    struct Probe {
        double time = 0;
        /// The functions, and their partial derivatives by time.
        Vector values, by_time;
        /// A switch whose sign is not the mode's.
        std::optional<std::size_t> changed;
    };

    /// Each also fills `values_` and `jacobian_`.
    Probe probe(double t, ConstSpan state);
    Probe probe(Stepper& stepper, double t);
    static bool bends(const Probe& low, const Probe& middle, const Probe& high);
    Instant narrow(Stepper& stepper, Probe low, Probe high, double resolution);

    Equations& equations_;
    AlgebraicSolver& algebraic_;
    Vector values_;
    /// Where the present step began.
    Probe last_;
    Matrix state_, jacobian_;
};

}  // namespace kinest::discretizers
