#include "common/algebraic.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "common/accuracy.hpp"

namespace kinest::discretizers {

namespace {

constexpr int max_iterations = 200;
constexpr int max_halvings = 60;
/// Enough to fall by some thirty decades, and then to converge.
constexpr int signed_iterations = 30;
constexpr int signed_halvings = 12;
/// A step that would pass a bound leaves this share of the distance to it.
constexpr double approach = 0.01;
/// Below this share of its size, a sign means nothing.
constexpr double signless = 1e-10;
constexpr double least_local_size = 1e-20;
/// Newton's method converges quadratically, so a step this small leaves only rounding.
constexpr double converged_step = 1e-9;
/// Below this, a step that does not help is put down to rounding.
constexpr double stalled_step = 1e-6;

}  // namespace

Outcome AlgebraicSolver::solve(double t, Matrix& y, ConstSpan time_gradient) {
    if (equations_.algebraic() == 0) return {};
    if (!newton_with_signs(t, y.column(0))) {
        if (auto failure = newton(t, y.column(0))) return failure;
    }
    if (y.columns() > 1) differentiate(t, y, time_gradient);
    return {};
}

/// A charge balance also has a root with negative [H+], to which a free step would leap.
bool AlgebraicSolver::newton_with_signs(double t, Span state) {
    guess_.assign(state.begin(), state.end());
    keep_signs_ = true;
    bool found = false;
    for (int iteration = 0; iteration < signed_iterations && factor(t, state); ++iteration) {
        const double length = correction(t, state, step_);
        found = finish(state);
        if (found || !std::isfinite(length) || !damped_step(t, state, length)) break;
    }
    keep_signs_ = false;
    if (!found) std::ranges::copy(guess_, state.begin());
    return found;
}

bool AlgebraicSolver::finish(Span state) const {
    const Span unknowns = state.subspan(equations_.differential());
    for (std::size_t i = 0; i < unknowns.size(); ++i) {
        if (!(std::abs(step_[i]) <= converged_step * std::abs(unknowns[i]))) return false;
    }
    add_scaled(unknowns, 1, step_);
    return true;
}

Outcome AlgebraicSolver::newton(double t, Span state) {
    const std::size_t first = equations_.differential();
    for (int iteration = 0; iteration < max_iterations; ++iteration) {
        if (!factor(t, state)) {
            // A guess such as 0 for z in z^2 = x is singular by accident.
            for (std::size_t i = first; i < state.size(); ++i) {
                state[i] += 0.1 * sizes_[i - first] * double(i + 1) / double(state.size());
            }
            if (!factor(t, state)) return diagnose(t, state);
        }
        const double length = correction(t, state, step_);
        if (!std::isfinite(length)) break;
        if (finish(state)) return {};
        if (damped_step(t, state, length)) continue;
        if (length < stalled_step) return {};
        break;
    }
    if (correction(t, state, step_) < converged_step) return {};
    std::size_t worst = 0;
    for (std::size_t i = 0; i < step_.size(); ++i) {
        if (!(std::abs(step_[i]) / sizes_[i] <= std::abs(step_[worst]) / sizes_[worst])) worst = i;
    }
    return Failure{t, equations_.layout().states[first + worst],
                   "no solution of its algebraic equation was found (try another guess)"};
}

/// Takes as much of `step_` as shortens the next correction, staying within the bounds.
bool AlgebraicSolver::damped_step(double t, Span state, double length) {
    const Layout& layout = equations_.layout();
    const std::size_t first = equations_.differential();
    trial_.assign(state.begin(), state.end());
    const int halvings = length < stalled_step ? 3 : keep_signs_ ? signed_halvings : max_halvings;
    double fraction = 1;
    for (int halving = 0; halving < halvings; ++halving, fraction /= 2) {
        for (std::size_t i = first; i < state.size(); ++i) {
            trial_[i] = state[i] + fraction * step_[i - first];
            if (keep_signs_ && state[i] != 0 && trial_[i] / state[i] < approach) {
                trial_[i] = state[i] * std::pow(approach, fraction);
            }
            if (!layout.lower.empty() && trial_[i] < layout.lower[i]) {
                trial_[i] = layout.lower[i] + approach * std::abs(state[i] - layout.lower[i]);
            }
            if (!layout.upper.empty() && trial_[i] > layout.upper[i]) {
                trial_[i] = layout.upper[i] - approach * std::abs(state[i] - layout.upper[i]);
            }
        }
        if (correction(t, trial_, trial_step_) < length) {
            std::ranges::copy(trial_, state.begin());
            return true;
        }
    }
    return false;
}

bool AlgebraicSolver::factor(double t, ConstSpan state) {
    const std::size_t first = equations_.differential();
    const std::size_t count = equations_.algebraic();
    sizes_.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
        sizes_[i] = std::abs(state[first + i]);
        if (!keep_signs_ || sizes_[i] == 0) sizes_[i] += equations_.local_sizes()[first + i];
    }
    scaled_.reset(count, count);
    row_sizes_.assign(count, std::numeric_limits<double>::min());
    const Vector& values = equations_.jacobian(t, state);
    for (std::size_t i = 0; i < values.size(); ++i) {
        const Entry entry = equations_.layout().jacobian[i];
        const std::size_t row = std::size_t(entry.row) - first;
        const std::size_t column = std::size_t(entry.column) - first;
        if (row >= count || column >= count) continue;
        scaled_(row, column) = values[i] * sizes_[column];
        row_sizes_[row] = std::max(row_sizes_[row], std::abs(scaled_(row, column)));
    }
    for (std::size_t column = 0; column < count; ++column) {
        for (std::size_t row = 0; row < count; ++row) scaled_(row, column) /= row_sizes_[row];
    }
    return lu_.factor(scaled_);
}

/// Turns residuals into the change of the algebraic states that removes them.
void AlgebraicSolver::divide(Span residuals) const {
    for (std::size_t i = 0; i < residuals.size(); ++i) residuals[i] /= -row_sizes_[i];
    lu_.solve(residuals);
    for (std::size_t i = 0; i < residuals.size(); ++i) residuals[i] *= sizes_[i];
}

/// Newton's step from `state` with the present factors. Returns its scaled length.
double AlgebraicSolver::correction(double t, ConstSpan state, Vector& step) {
    f_.resize(state.size());
    equations_.system().evaluate(t, state, f_);
    step.assign(f_.begin() + std::ptrdiff_t(equations_.differential()), f_.end());
    divide(step);
    double sum = 0;
    for (std::size_t i = 0; i < step.size(); ++i) sum += std::pow(step[i] / sizes_[i], 2);
    return std::sqrt(sum);
}

bool AlgebraicSolver::has_leapt(double t, ConstSpan before, ConstSpan after) {
    const auto opposes = [&](ConstSpan state) {
        for (std::size_t i = equations_.differential(); i < after.size(); ++i) {
            const double floor = signless * equations_.local_sizes()[i];
            if (state[i] * after[i] < -floor * floor) return true;
        }
        return false;
    };
    if (!opposes(before)) return false;
    followed_.assign(before.begin(), before.end());
    std::copy_n(after.begin(), equations_.differential(), followed_.begin());
    return newton_with_signs(t, followed_) && opposes(followed_);
}

/// An algebraic state is known as well as the terms of the equations that determine it.
void AlgebraicSolver::measure(double t, double span, ConstSpan state) {
    const std::size_t first = equations_.differential();
    const std::size_t count = equations_.algebraic();
    const Vector& typical = equations_.sizes();
    bool fallen = false;
    for (std::size_t i = first; i < state.size(); ++i) {
        fallen = fallen || std::abs(state[i]) < small_value * typical[i];
    }
    const bool measurable = fallen && factor(t, state);
    for (std::size_t i = first; i < state.size(); ++i) equations_.set_local_size(i, typical[i]);
    if (!measurable) return;

    changes_.reset(count, count);
    const Vector& values = equations_.jacobian(t, state);
    for (std::size_t i = 0; i < values.size(); ++i) {
        const auto row = std::size_t(equations_.layout().jacobian[i].row);
        const auto column = std::size_t(equations_.layout().jacobian[i].column);
        if (row < first) continue;
        const bool is_time = column == equations_.time_column();
        if (!is_time && column >= state.size()) continue;
        const double size =
            is_time ? span : std::abs(state[column]) + (column < first ? typical[column] : 0);
        changes_(row - first, row - first) += std::abs(values[i]) * size;
    }
    for (std::size_t j = 0; j < count; ++j) divide(changes_.column(j));
    for (std::size_t i = 0; i < count; ++i) {
        double size = least_local_size * typical[first + i];
        for (std::size_t j = 0; j < count; ++j) size += std::abs(changes_(i, j));
        if (std::isfinite(size)) equations_.set_local_size(first + i, size);
    }
}

void AlgebraicSolver::differentiate(double t, Matrix& y, ConstSpan time_gradient) {
    const std::size_t first = equations_.differential();
    const std::size_t count = equations_.algebraic();
    changes_.reset(count, y.columns() - 1);
    const Vector& values = equations_.jacobian(t, y.column(0));
    for (std::size_t i = 0; i < values.size(); ++i) {
        const auto row = std::size_t(equations_.layout().jacobian[i].row);
        const auto column = std::size_t(equations_.layout().jacobian[i].column);
        if (row < first || (column >= first && column < y.rows())) continue;
        equations_.chain(column, values[i], y, time_gradient, &changes_(row - first, 0), count);
    }
    for (std::size_t j = 0; j < changes_.columns(); ++j) {
        divide(changes_.column(j));
        std::ranges::copy(changes_.column(j), &y(first, j + 1));
    }
}

void AlgebraicSolver::complete_slope(double t, ConstSpan state, Span slope) {
    if (equations_.algebraic() == 0) return;
    const std::size_t first = equations_.differential();
    std::ranges::fill(slope.subspan(first), 0.0);
    if (!factor(t, state)) return;
    const Vector& values = equations_.jacobian(t, state);
    for (std::size_t i = 0; i < values.size(); ++i) {
        const auto row = std::size_t(equations_.layout().jacobian[i].row);
        const auto column = std::size_t(equations_.layout().jacobian[i].column);
        if (row < first) continue;
        if (column < first) slope[row] += values[i] * slope[column];
        if (column == equations_.time_column()) slope[row] += values[i];
    }
    divide(slope.subspan(first));
}

void AlgebraicSolver::shift(double t, ConstSpan from, ConstSpan to, Matrix& y) {
    if (y.columns() == 1 || (from.empty() && to.empty())) return;
    slope_.resize(y.rows());
    equations_.system().evaluate(t, y.column(0), slope_);
    complete_slope(t, y.column(0), slope_);
    for (std::size_t j = 0; j < from.size(); ++j) add_scaled(y.column(j + 1), -from[j], slope_);
    for (std::size_t j = 0; j < to.size(); ++j) add_scaled(y.column(j + 1), to[j], slope_);
}

Failure AlgebraicSolver::diagnose(double t, ConstSpan state) {
    if (!all_finite(scaled_.values())) {
        return equations_.failure(t, state, "an algebraic equation has no finite derivative");
    }
    const std::size_t undetermined = pivot_columns(scaled_).order.back();
    return {t, equations_.layout().states[equations_.differential() + undetermined],
            "the algebraic equations do not determine it: their Jacobian is singular, so the "
            "system has a higher index than 1 (or the guess is far off)"};
}

}  // namespace kinest::discretizers
