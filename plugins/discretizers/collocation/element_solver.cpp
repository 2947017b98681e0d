#include "element_solver.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "common/accuracy.hpp"

namespace kinest::discretizers {

namespace {

/// Newton's method converges quadratically, so a step this small leaves only rounding.
constexpr double converged_step = 1e-9;
/// Below this, a step that does not help is put down to rounding.
constexpr double stalled_step = 1e-7;
/// While each step is this much shorter than the one before, the same factors serve.
constexpr double brisk_contraction = 0.1;

}  // namespace

bool ElementSolver::solve(double start, double length, Span nodes, int max_iterations) {
    const Span points = nodes.subspan(equations_.states());
    const auto size_at = [&](ConstSpan trial) {
        return element_.evaluate(start, length, trial, /*derivatives=*/false)
                   ? correction(trial_step_)
                   : HUGE_VAL;
    };
    for (int iteration = 0; iteration < max_iterations; ++iteration) {
        if (!element_.evaluate(start, length, nodes, /*derivatives=*/true) || !factor(nodes))
            return false;
        double size = correction(step_);
        if (size < converged_step || equations_.layout().linear) {
            add_scaled(points, 1, step_);
            return size < converged_step ||
                   element_.evaluate(start, length, nodes, /*derivatives=*/true);
        }
        double next = HUGE_VAL;
        for (int halvings = 0; !(next < size); ++halvings) {
            if (halvings > 0 && size < stalled_step) return true;
            if (halvings > max_iterations / 2) return false;
            trial_.assign(nodes.begin(), nodes.end());
            add_scaled(Span(trial_).last(points.size()), std::ldexp(1.0, -halvings), step_);
            next = size_at(trial_);
        }
        std::ranges::copy(trial_, nodes.begin());
        while (next < brisk_contraction * size && next > converged_step) {
            add_scaled(points, 1, trial_step_);
            size = std::exchange(next, size_at(nodes));
        }
    }
    return false;
}

bool ElementSolver::factor(ConstSpan nodes) {
    const std::size_t n = equations_.states();
    const std::size_t count = nodes.size() - n;
    sizes_.resize(count);
    for (std::size_t i = 0; i < n; ++i) {
        const double least =
            equations_.local_sizes()[i] * (i < equations_.differential() ? small_value : 1);
        for (std::size_t at = i; at < count; at += n) sizes_[at] = std::abs(nodes[n + at]) + least;
    }
    scaled_.reset(count, count);
    row_sizes_.assign(count, std::numeric_limits<double>::min());
    for (std::size_t i = 0; i < element_.terms().size(); ++i) {
        const auto row = std::size_t(element_.pattern()[i].row);
        const std::size_t column = std::size_t(element_.pattern()[i].column) - n;
        if (column >= count) continue;
        const double value = element_.terms()[i] * sizes_[column];
        scaled_(row, column) += value;
        row_sizes_[row] = std::max(row_sizes_[row], std::abs(value));
    }
    for (std::size_t column = 0; column < count; ++column) {
        for (std::size_t row = 0; row < count; ++row) scaled_(row, column) /= row_sizes_[row];
    }
    return lu_.factor(scaled_);
}

void ElementSolver::divide(Span residuals) const {
    for (std::size_t i = 0; i < residuals.size(); ++i) residuals[i] /= -row_sizes_[i];
    lu_.solve(residuals);
    for (std::size_t i = 0; i < residuals.size(); ++i) residuals[i] *= sizes_[i];
}

double ElementSolver::correction(Vector& step) const {
    step = element_.residuals();
    divide(step);
    double sum = 0;
    for (std::size_t i = 0; i < step.size(); ++i) sum += std::pow(step[i] / sizes_[i], 2);
    return std::sqrt(sum);
}

void ElementSolver::differentiate(ConstSpan start_gradient, Matrix& nodes) const {
    const std::size_t n = equations_.states();
    if (nodes.columns() == 1) return;
    for (std::size_t j = 1; j < nodes.columns(); ++j) {
        std::ranges::fill(nodes.column(j).subspan(n), 0.0);
    }
    for (std::size_t i = 0; i < element_.terms().size(); ++i) {
        const std::size_t row = n + std::size_t(element_.pattern()[i].row);
        const auto column = std::size_t(element_.pattern()[i].column);
        if (column >= nodes.rows()) {
            nodes(row, 1 + column - nodes.rows()) += element_.terms()[i];
        } else if (column < n) {
            for (std::size_t j = 1; j < nodes.columns(); ++j) {
                nodes(row, j) += element_.terms()[i] * nodes(column, j);
            }
        }
    }
    for (std::size_t j = 1; j < nodes.columns(); ++j) {
        const Span points = nodes.column(j).subspan(n);
        if (j <= start_gradient.size()) {
            add_scaled(points, start_gradient[j - 1], element_.by_start());
        }
        divide(points);
    }
}

Vector ElementSolver::by_end() const {
    Vector motion = element_.by_end();
    divide(motion);
    motion.insert(motion.begin(), equations_.states(), 0.0);
    return motion;
}

}  // namespace kinest::discretizers
