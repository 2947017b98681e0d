#pragma once

#include "element.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest::discretizers {

/// Solves an Element's equations for the values at its points, and for their derivatives.
class ElementSolver {
public:
    ElementSolver(Equations& equations, Element& element)
        : equations_(equations), element_(element) {}

    /// Damped Newton from the guess in `nodes`. The calls below refer to the latest solution.
    bool solve(double start, double length, Span nodes, int max_iterations);

    /// Fills the points' rows of the columns of derivatives in `nodes` from their start's rows,
    /// for an element whose start moves by `start_gradient` and whose end stays.
    void differentiate(ConstSpan start_gradient, Matrix& nodes) const;
    /// The derivative of every node's values by the time at which the element ends.
    [[nodiscard]] Vector by_end() const;

    /// Turns residuals into the change at the points that removes them.
    void divide(Span residuals) const;

private:
    bool factor(ConstSpan nodes);
    double correction(Vector& step) const;

    Equations& equations_;
    Element& element_;
    Matrix scaled_;
    Lu lu_;
    Vector sizes_, row_sizes_, step_, trial_, trial_step_;
};

}  // namespace kinest::discretizers
