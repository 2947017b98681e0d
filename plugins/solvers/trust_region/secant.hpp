#pragma once

#include <deque>

#include "kinest/solver.hpp"

namespace kinest::solvers {

/// What recent steps have shown of the curvature that the Gauss-Newton matrix leaves out.
class SecantMemory {
public:
    void record(const Vector& step, const Evaluation& before, const Evaluation& after);
    /// Forgets all but the last `count` steps.
    void keep(std::size_t count);
    [[nodiscard]] bool empty() const { return pairs_.empty(); }

    /// Secant updates of `curvature`, which is in units of `sizes`. The result is positive
    /// semi-definite and flat in the same directions.
    [[nodiscard]] Matrix corrected(const Matrix& curvature, const Vector& sizes) const;

private:
    struct Pair {
        Vector step;
        /// The change of the gradient that Gauss-Newton did not foresee.
        Vector surprise;
    };
    std::deque<Pair> pairs_;
};

}  // namespace kinest::solvers
