#include "quadratic.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "kinest/toolkit/linalg.hpp"

namespace kinest::solvers {
namespace {

/// Curvature below this share of the diagonal is rounding.
constexpr double rounding_ridge = 1e-14;
/// A direction is flat where a large step changes the deviance by less than this.
constexpr double flat_curvature = 1e-9;
/// A damping that was too large is cut to this share so often, before none is tried.
constexpr double probing_share = 0.02;
constexpr int probing_rounds = 2;

/// Minimises the model plus damping |s|^2/2 within the bounds, by an active set that is kept from
/// one damping to the next.
class DampedProblem {
public:
    explicit DampedProblem(const Quadratic& model)
        : model_(model), step_(model.gradient.size()), held_(step_.size()) {
        for (std::size_t i = 0; i < step_.size(); ++i) held_[i] = pressed(i, model.gradient[i]);
    }

    const Vector& solve(double damping) {
        damping_ = damping;
        for (std::size_t round = 0; round < 2 * step_.size() + 10; ++round) {
            if (advance(free_direction()) && !release()) break;
        }
        return step_;
    }

    /// Minus the derivative of |s|^2/2 by the damping.
    [[nodiscard]] double shrinkage() const {
        Vector part;
        for (const std::size_t i : free_) part.push_back(step_[i]);
        Vector solved = part;
        if (factored_) factor_.solve(solved);
        return factored_ ? dot(part, solved) : 0;
    }

private:
    [[nodiscard]] bool pressed(std::size_t i, double slope) const {
        return (step_[i] <= model_.lower[i] && slope >= 0) ||
               (step_[i] >= model_.upper[i] && slope <= 0);
    }

    [[nodiscard]] Vector slopes() const {
        Vector result = multiply(model_.curvature, step_);
        add_scaled(result, 1, model_.gradient);
        add_scaled(result, damping_, step_);
        return result;
    }

    [[nodiscard]] double value(const Vector& step) const {
        return damping_ * squared_norm(step) / 2 - model_.gain(step);
    }

    bool factor_free_block() {
        block_.reset(free_.size(), free_.size());
        for (std::size_t j = 0; j < free_.size(); ++j) {
            const ConstSpan column = model_.curvature.column(free_[j]);
            for (std::size_t i = j + 1; i < free_.size(); ++i) block_(i, j) = column[free_[i]];
        }
        for (double ridge = rounding_ridge; ridge < 1e3; ridge *= 30) {
            for (std::size_t k = 0; k < free_.size(); ++k) {
                block_(k, k) = model_.curvature(free_[k], free_[k]) * (1 + ridge) + damping_;
            }
            if (factor_.factor(block_)) return true;
        }
        return false;
    }

    Vector free_direction() {
        free_.clear();
        for (std::size_t i = 0; i < step_.size(); ++i) {
            if (!held_[i]) free_.push_back(i);
        }
        Vector direction(step_.size());
        factored_ = !free_.empty() && factor_free_block();
        if (!factored_) return direction;
        const Vector slope = slopes();
        Vector part;
        for (const std::size_t i : free_) part.push_back(-slope[i]);
        factor_.solve(part);
        for (std::size_t k = 0; k < free_.size(); ++k) direction[free_[k]] = part[k];
        return direction;
    }

    /// The share of `direction` that takes variable i to its bound.
    [[nodiscard]] double reach(std::size_t i, const Vector& direction) const {
        if (direction[i] == 0) return std::numeric_limits<double>::infinity();
        return ((direction[i] < 0 ? model_.lower[i] : model_.upper[i]) - step_[i]) / direction[i];
    }

    [[nodiscard]] Vector projected(const Vector& direction, double share) const {
        Vector result = step_;
        for (const std::size_t i : free_) {
            const double bound = direction[i] < 0 ? model_.lower[i] : model_.upper[i];
            result[i] = reach(i, direction) <= share ? bound : step_[i] + share * direction[i];
        }
        return result;
    }

    /// True if no bound was in the way.
    bool advance(const Vector& direction) {
        double first = 1;
        for (const std::size_t i : free_) first = std::min(first, reach(i, direction));
        // The projection of the whole step settles many bounds with one factorisation.
        const bool whole =
            first == 1 || value(projected(direction, 1)) < value(projected(direction, first));
        const double share = whole ? 1 : first;
        for (const std::size_t i : free_) held_[i] = reach(i, direction) <= share;
        step_ = projected(direction, share);
        return first == 1;
    }

    bool release() {
        if (free_.size() == step_.size()) return false;
        const Vector slope = slopes();
        bool any = false;
        for (std::size_t i = 0; i < step_.size(); ++i) {
            if (held_[i] && !pressed(i, slope[i])) {
                held_[i] = false;
                any = true;
            }
        }
        return any;
    }

    const Quadratic& model_;
    Vector step_;
    std::vector<bool> held_;
    std::vector<std::size_t> free_;
    /// The lower triangle is all that the factorisation reads.
    Matrix block_;
    Cholesky factor_;
    bool factored_ = false;
    double damping_ = 0;
};

}  // namespace

double length(ConstSpan step) { return std::sqrt(squared_norm(step)); }

double Quadratic::gain(ConstSpan step) const {
    return -dot(gradient, step) - dot(step, multiply(curvature, step)) / 2;
}

Vector Quadratic::damped_minimum(double damping) const {
    return DampedProblem(*this).solve(damping);
}

Vector Quadratic::minimum(double radius) const {
    double damping = 0;
    return minimum(radius, damping);
}

/// Newton's method on 1/|s|, which is nearly linear in the damping (More 1978).
Vector Quadratic::minimum(double radius, double& damping) const {
    DampedProblem problem(*this);
    double low = 0, high = std::max(length(gradient) / radius, flat_curvature);
    damping = std::clamp(damping, flat_curvature, high);
    for (int round = 0; round < 40; ++round) {
        const Vector& step = problem.solve(damping);
        const double size = length(step);
        if (size <= 1.1 * radius && (size >= 0.9 * radius || damping == flat_curvature))
            return step;
        (size > radius ? low : high) = damping;
        damping += size * size / problem.shrinkage() * (size - radius) / radius;
        if (damping > std::max(low, flat_curvature) && damping < high) continue;
        // Without damping, the step runs into many bounds, and costs many factorisations.
        const double lower = round < probing_rounds ? probing_share * high : 0;
        damping = low > 0 ? std::sqrt(low * high) : std::max(lower, flat_curvature);
    }
    return problem.solve(damping = high);
}

}  // namespace kinest::solvers
