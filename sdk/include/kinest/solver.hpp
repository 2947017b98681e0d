#pragma once

#include <string>

#include "kinest/matrix.hpp"
#include "kinest/plugin.hpp"

namespace kinest {

/// The variables of a minimisation. Open bounds are infinite, and lower < upper.
struct Variables {
    Vector start, lower, upper;
    /// Positive; a step of this size is a large one.
    Vector typical_sizes;
};

/// The objective is a deviance (-2 log likelihood, plus a constant of any size and sign), so a
/// change of 1 is what a step of one standard error costs, whatever the units.
struct Evaluation {
    double value = 0;
    /// Differences in `value` below this are numerical noise.
    double precision = 0;
    Vector gradient;
    /// The Gauss-Newton approximation of the Hessian: symmetric, positive semi-definite, dense.
    Matrix curvature;
};

/// A minimisation within bounds.
class Nlp {
public:
    virtual ~Nlp() = default;
    [[nodiscard]] virtual const Variables& variables() const = 0;

    /// False where the point cannot be evaluated: step back from it. An exception must reach the
    /// caller of Solver::solve, and must not pass through a C library on its way.
    virtual bool evaluate(ConstSpan x, bool derivatives, Evaluation& out) = 0;
};

/// A minimisation within bounds and subject to sparse constraints c(x) = 0.
class ConstrainedNlp {
public:
    struct Structure {
        Variables variables;
        /// One per constraint.
        Vector constraint_sizes;
        Pattern jacobian;
        /// The lower triangle.
        Pattern curvature;
    };

    /// `jacobian` and `curvature` follow their patterns; the constraints add no curvature.
    struct Point {
        double value = 0;
        double precision = 0;
        Vector constraints, gradient, jacobian, curvature;
    };

    virtual ~ConstrainedNlp() = default;
    [[nodiscard]] virtual const Structure& structure() const = 0;
    /// As Nlp::evaluate.
    virtual bool evaluate(ConstSpan x, bool derivatives, Point& out) = 0;
};

struct SolveRequest {
    /// Within about 0.01 of the minimum's value will do, and a hopeless run should end early.
    bool rough = false;
    /// The start is the solution of a neighbouring problem.
    bool warm = false;
};

/// Not converging is a status: `x` is then the best point seen.
struct Solution {
    Vector x;
    /// Infinite if no point could be evaluated.
    double value = 0;
    bool converged = false;
    int iterations = 0;
    /// Why the solver stopped.
    std::string message;
};

class Solver : public Plugin {
public:
    static constexpr const char* kind = "solver";

    virtual Solution solve(Nlp& problem, SolveRequest request) const = 0;
};

/// A solver that is given the simultaneous form, where the discretizer has one.
class ConstrainedSolver : public Solver {
public:
    virtual Solution solve_constrained(ConstrainedNlp& problem, SolveRequest request) const = 0;
};

}  // namespace kinest
