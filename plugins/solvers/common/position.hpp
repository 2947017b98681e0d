#pragma once

#include <limits>
#include <optional>
#include <string>

#include "kinest/solver.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "quadratic.hpp"

namespace kinest::solvers {

constexpr double infinity = std::numeric_limits<double>::infinity();
/// The distance from the minimum that will do, in standard errors.
constexpr double default_tolerance = 1e-4;

/// Differences in the value below this are judged by gradients, which are more accurate.
double noise_of(double value, double precision);

/// Evaluates with derivatives. False also where a number is not finite.
bool evaluate_fully(Nlp& problem, const Vector& x, Evaluation& out);

Solution unusable_start(const Variables& variables);

/// Where a minimisation stands, and the tests that say whether it may end there. A variable that
/// sits at a kink, a jump or the edge of what can be evaluated is pinned, so the others can go on.
class Position {
public:
    Position(Nlp& problem, bool rough, double tolerance = default_tolerance);

    /// Goes to the start. False if it cannot be evaluated.
    bool begin();
    void move_to(Vector x, Evaluation evaluation);

    [[nodiscard]] Nlp& problem() const { return problem_; }
    [[nodiscard]] const Vector& x() const { return x_; }
    [[nodiscard]] const Evaluation& here() const { return here_; }
    [[nodiscard]] double noise() const { return noise_of(here_.value, here_.precision); }
    [[nodiscard]] bool is_walled() const { return walled_; }
    /// The units of steps.
    [[nodiscard]] const Vector& sizes() const { return sizes_; }
    [[nodiscard]] const Quadratic& model() const { return model_; }
    /// The model around another point, in the same units.
    [[nodiscard]] Quadratic model_at(const Vector& x, const Evaluation& there) const;
    /// Starts here, with the present sizes; a pinned variable has equal bounds.
    [[nodiscard]] Variables variables() const;

    /// The point after `step`, exactly on the bounds that the step reaches.
    [[nodiscard]] Vector destination(const Vector& step) const;
    /// The decrease from here to `x`.
    [[nodiscard]] double gain(const Vector& x, const Evaluation& there) const;
    /// Whether no component exceeds `share` of its variable.
    [[nodiscard]] bool negligible(const Vector& step, double share) const;
    /// `newton` leads to a model's minimum, and `promise` is what it would gain.
    [[nodiscard]] bool optimal(const Vector& newton, double promise) const;

    /// The result at a minimum, or nothing if pinned variables were freed to move again.
    std::optional<Solution> conclude(int iterations);
    /// The result where no step helps, or nothing if pinning variables has opened a way.
    std::optional<Solution> conclude_stalled(int iterations);
    [[nodiscard]] Solution solution(bool converged, int iterations, std::string message) const;

private:
    void choose_sizes();
    void build_model();
    bool obstructed(std::size_t i);
    bool slide_along_kink();

    Nlp& problem_;
    const Variables& limits_;
    bool rough_;
    double tolerance_;
    Vector x_, sizes_;
    Evaluation here_;
    Quadratic model_;
    std::vector<bool> pinned_;
    /// A variable is held by points that cannot be evaluated.
    bool walled_ = false;
    /// The gradient's last jump, in units of the sizes: the normal of a kink.
    Vector jump_;
};

}  // namespace kinest::solvers
