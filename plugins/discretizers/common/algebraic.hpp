#pragma once

#include "common/equations.hpp"
#include "kinest/linalg.hpp"

namespace kinest::discretizers {

/// Finds the algebraic states, and their derivatives, that go with given differential ones.
class AlgebraicSolver {
public:
    explicit AlgebraicSolver(Equations& equations) : equations_(equations) {}

    /// Overwrites the algebraic rows of `y`, starting from its values. The derivatives are those at
    /// a time that moves by `time_gradient`.
    Outcome solve(double t, Matrix& y, ConstSpan time_gradient = {});

    /// Adds the algebraic states' time derivatives to those of the differential ones in `slope`.
    void complete_slope(double t, ConstSpan state, Span slope);

    /// Adds to `y` what its derivatives gain when their time moves by `to` in place of `from`.
    void shift(double t, ConstSpan from, ConstSpan to, Matrix& y);

private:
    Outcome newton(double t, Span state);
    bool damped_step(double t, Span state, double length);
    bool factor(double t, ConstSpan state);
    void divide(Span residuals) const;
    double correction(double t, ConstSpan state, Vector& step);
    void differentiate(double t, Matrix& y, ConstSpan time_gradient);
    Failure diagnose(double t, ConstSpan state);

    Equations& equations_;
    /// The Jacobian by the algebraic states, its columns times `sizes_` and rows over `row_sizes_`.
    Matrix scaled_;
    Lu lu_;
    Vector sizes_, row_sizes_, f_, step_, trial_, trial_step_, slope_;
    Matrix changes_;
};

}  // namespace kinest::discretizers
