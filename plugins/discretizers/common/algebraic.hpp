#pragma once

#include "common/equations.hpp"
#include "kinest/toolkit/linalg.hpp"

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

    /// Whether an algebraic state has changed its sign from `before` to `after` although a root of
    /// its old sign remains. No estimate of a step's error shows such a leap.
    bool has_leapt(double t, ConstSpan before, ConstSpan after);

    /// Renews Equations::local_sizes() at a consistent `state`. `span` is the experiment's length.
    void measure(double t, double span, ConstSpan state);

private:
    /// Looks for the root with the signs that `state` has, and leaves `state` alone without one.
    bool newton_with_signs(double t, Span state);
    Outcome newton(double t, Span state);
    /// Takes `step_` if it is the last that is needed.
    bool finish(Span state) const;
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
    Vector sizes_, row_sizes_, f_, step_, trial_, trial_step_, slope_, guess_, followed_;
    Matrix changes_;
    /// No value may pass through zero, and each is judged against itself alone.
    bool keep_signs_ = false;
};

}  // namespace kinest::discretizers
