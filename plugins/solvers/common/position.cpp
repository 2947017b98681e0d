#include "position.hpp"

#include <cmath>
#include <utility>

#include "kinest/toolkit/linalg.hpp"

namespace kinest::solvers {
namespace {

// Gains are in deviance, where a step of z standard errors gains z^2. Steps are relative.

/// A search only has to tell minima apart, so about a twentieth of an error will do.
constexpr double rough_gain = 2e-3, rough_step = 1e-6;
/// The objective is a long sum: less than this share of it, or than this much, is rounding.
constexpr double relative_noise = 1e-14, absolute_noise = 1e-7;
/// A step below the rounding of a scaled variable, which counts where the variable is zero.
constexpr double least_step = 1e-15;
/// Shares of the tolerance. Either of the first two ends a solve by itself; the third needs a gain
/// within the tolerance as well, so that a loosely determined value still gets its digits.
constexpr double sure_gain = 1e-6, sure_step = 1e-8, small_step = 1e-3;
/// In standard errors: near enough to feel a kink, and far enough to rise above the noise.
constexpr double probing_distance = 1e-3;
/// Makes a move across a kink so dear that the step runs along it.
constexpr double kink_penalty = 1e7;
/// A solver that stalls a hundredth of an error from the model's minimum has arrived.
constexpr double stalled_gain = 1e-4;
/// So has one that would gain next to nothing within a short step.
constexpr double cautious_radius = 1e-3, cautious_gain = 1e-6;

Vector clamped_start(const Variables& variables) {
    Vector x = variables.start;
    for (std::size_t i = 0; i < x.size(); ++i) {
        x[i] = std::clamp(x[i], variables.lower[i], variables.upper[i]);
    }
    return x;
}

}  // namespace

double noise_of(double value, double precision) {
    return std::max({precision, relative_noise * std::abs(value), absolute_noise});
}

bool evaluate_fully(Nlp& problem, const Vector& x, Evaluation& out) {
    return all_finite(x) && problem.evaluate(x, /*derivatives=*/true, out) &&
           std::isfinite(out.value) && all_finite(out.gradient) &&
           all_finite(out.curvature.values());
}

Solution unusable_start(const Variables& variables) {
    return {clamped_start(variables), infinity, false, 0, "the start cannot be evaluated"};
}

Position::Position(Nlp& problem, bool rough, double tolerance)
    : problem_(problem),
      limits_(problem.variables()),
      rough_(rough),
      tolerance_(tolerance),
      sizes_(limits_.start.size()),
      pinned_(sizes_.size()) {}

bool Position::begin() {
    Vector x = clamped_start(limits_);
    Evaluation evaluation;
    if (!evaluate_fully(problem_, x, evaluation)) return false;
    move_to(std::move(x), std::move(evaluation));
    return true;
}

void Position::move_to(Vector x, Evaluation evaluation) {
    x_ = std::move(x);
    here_ = std::move(evaluation);
    choose_sizes();
    build_model();
}

/// A size follows its variable up, and down for as long as the variable's effect stays large.
/// A rough solve is a search's, on logarithms, where a long way gone makes no next step safer.
void Position::choose_sizes() {
    const auto weight = [&](std::size_t i) {
        return std::sqrt(std::max(0.0, here_.curvature(i, i)));
    };
    double effect = 1;
    for (std::size_t i = 0; i < x_.size(); ++i)
        effect = std::max(effect, std::abs(x_[i]) * weight(i));
    for (std::size_t i = 0; i < x_.size(); ++i) {
        const double travelled = rough_ ? 0 : std::abs(x_[i] - limits_.start[i]);
        const double largest = std::max(limits_.typical_sizes[i], travelled);
        sizes_[i] = std::min(largest, effect / weight(i));
    }
}

Quadratic Position::model_at(const Vector& x, const Evaluation& there) const {
    Quadratic model{there.gradient, there.curvature, Vector(x.size()), Vector(x.size())};
    for (std::size_t i = 0; i < x.size(); ++i) {
        model.gradient[i] *= sizes_[i];
        for (std::size_t j = 0; j < x.size(); ++j) model.curvature(j, i) *= sizes_[i] * sizes_[j];
        if (pinned_[i]) continue;
        model.lower[i] = (limits_.lower[i] - x[i]) / sizes_[i];
        model.upper[i] = (limits_.upper[i] - x[i]) / sizes_[i];
    }
    return model;
}

void Position::build_model() { model_ = model_at(x_, here_); }

Variables Position::variables() const {
    Variables result{x_, limits_.lower, limits_.upper, sizes_};
    for (std::size_t i = 0; i < x_.size(); ++i) {
        if (pinned_[i]) result.lower[i] = result.upper[i] = x_[i];
    }
    return result;
}

Vector Position::destination(const Vector& step) const {
    Vector x = x_;
    for (std::size_t i = 0; i < x.size(); ++i) {
        if (step[i] == 0 || pinned_[i]) continue;
        x[i] = std::clamp(x[i] + step[i] * sizes_[i], limits_.lower[i], limits_.upper[i]);
        if (step[i] <= model_.lower[i]) x[i] = limits_.lower[i];
        if (step[i] >= model_.upper[i]) x[i] = limits_.upper[i];
    }
    return x;
}

double Position::gain(const Vector& x, const Evaluation& there) const {
    Vector move = x;
    add_scaled(move, -1, x_);
    const double by_values = here_.value - there.value;
    const double by_gradients = -(dot(here_.gradient, move) + dot(there.gradient, move)) / 2;
    const double spread = dot(move, multiply(here_.curvature, move)) / 2;
    const bool noisy = std::max({std::abs(by_values), std::abs(by_gradients), spread}) < noise();
    return noisy ? by_gradients : by_values;
}

bool Position::negligible(const Vector& step, double share) const {
    for (std::size_t i = 0; i < x_.size(); ++i) {
        if (std::abs(step[i]) > share * std::abs(x_[i]) / sizes_[i] + least_step) return false;
    }
    return true;
}

bool Position::optimal(const Vector& newton, double promise) const {
    if (rough_) return promise < std::max(rough_gain, noise()) || negligible(newton, rough_step);
    for (std::size_t i = 0; i < x_.size(); ++i) {
        const bool lands = newton[i] == model_.lower[i] || newton[i] == model_.upper[i];
        if (lands && newton[i] != 0) return false;
    }
    const double enough = tolerance_ * tolerance_;
    return promise < sure_gain * enough || negligible(newton, sure_step * tolerance_) ||
           (promise < enough && negligible(newton, small_step * tolerance_));
}

/// Tries a short way downhill.
bool Position::obstructed(std::size_t i) {
    const double curvature = model_.curvature(i, i) + 1;
    const double distance = probing_distance / std::sqrt(curvature);
    const double slope = model_.gradient[i];
    if (std::abs(slope) < 2 * curvature * distance) return false;
    Vector x = x_;
    x[i] = std::clamp(x[i] - std::copysign(distance * sizes_[i], slope), limits_.lower[i],
                      limits_.upper[i]);
    if (x[i] == x_[i]) return false;
    Evaluation there;
    if (!evaluate_fully(problem_, x, there)) return walled_ = true;
    if (there.gradient[i] * slope >= 0) {
        return there.value - here_.value > noise() + 10 * distance * std::abs(slope);
    }
    jump_.resize(x.size());
    for (std::size_t j = 0; j < x.size(); ++j) {
        jump_[j] = (there.gradient[j] - here_.gradient[j]) * sizes_[j];
    }
    return true;
}

/// A kink that lies askew obstructs several variables, although they can move together.
bool Position::slide_along_kink() {
    if (jump_.empty() || std::ranges::count(pinned_, true) < 2) return false;
    const auto pins = std::exchange(pinned_, std::vector<bool>(x_.size()));
    build_model();
    Quadratic along = model_;
    for (std::size_t j = 0; j < x_.size(); ++j)
        add_scaled(along.curvature.column(j), kink_penalty * jump_[j], jump_);
    for (Vector step = along.minimum(1); along.gain(step) > 10 * noise();
         step = along.minimum(length(step) / 4)) {
        Vector x = destination(step);
        Evaluation there;
        if (evaluate_fully(problem_, x, there) && gain(x, there) > 0.25 * along.gain(step)) {
            move_to(std::move(x), std::move(there));
            return true;
        }
    }
    pinned_ = pins;
    build_model();
    return false;
}

std::optional<Solution> Position::conclude(int iterations) {
    walled_ = false;
    const auto before = pinned_;
    for (std::size_t i = 0; i < x_.size(); ++i) pinned_[i] = pinned_[i] && obstructed(i);
    if (pinned_ != before) {
        build_model();
        return std::nullopt;
    }
    if (slide_along_kink()) return std::nullopt;
    if (walled_) {
        return solution(/*converged=*/false, iterations,
                        "the objective falls towards points that cannot be evaluated");
    }
    const bool kink = std::ranges::count(pinned_, true) > 0;
    return solution(/*converged=*/true, iterations, kink ? "converged at a kink" : "converged");
}

std::optional<Solution> Position::conclude_stalled(int iterations) {
    const Vector newton = model_.minimum(infinity);
    if (model_.gain(newton) < std::max(stalled_gain, noise()) || negligible(newton, rough_step)) {
        return conclude(iterations);
    }
    const auto before = pinned_;
    for (std::size_t i = 0; i < x_.size(); ++i) pinned_[i] = pinned_[i] || obstructed(i);
    if (pinned_ != before) {
        build_model();
        return std::nullopt;
    }
    // Gauss-Newton promises too much where its matrix is singular and the true one is not.
    const Vector cautious = model_.minimum(cautious_radius);
    if (model_.gain(cautious) < cautious_gain) return conclude(iterations);
    return solution(/*converged=*/false, iterations,
                    "no step lowers the objective, although its gradient is not zero");
}

Solution Position::solution(bool converged, int iterations, std::string message) const {
    return {x_, here_.value, converged, iterations, std::move(message)};
}

}  // namespace kinest::solvers
