#include "common/chain.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace kinest::discretizers {

/// In typical sizes. Newton's method leaves the square of this, which is rounding.
constexpr double settled_step = 1e-7;

Pattern SparseSum::seal() {
    const auto key = [&](int term) {
        return std::pair(positions_[term].row, positions_[term].column);
    };
    std::vector<int> order(positions_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, key);
    Pattern pattern;
    slots_.resize(order.size());
    for (std::size_t i = 0; i < order.size(); ++i) {
        if (i == 0 || key(order[i]) != key(order[i - 1])) pattern.push_back(positions_[order[i]]);
        slots_[order[i]] = int(pattern.size()) - 1;
    }
    size_ = pattern.size();
    positions_ = Pattern();
    return pattern;
}

void SparseSum::begin(Vector& values) {
    values.assign(size_, 0.0);
    target_ = values.data();
    next_ = 0;
}

Chain::Chain(Walk& original)
    : walk_(original.equations().system().clone(), original.sampling()),
      equations_(walk_.equations()) {}

void Chain::add_state(std::size_t state, double start) {
    // A state may rest on its bound, which an interior-point solver could then never reach.
    const double size = equations_.sizes()[state];
    const Layout& layout = equations_.layout();
    const double lower = layout.lower.empty() ? -HUGE_VAL : layout.lower[state];
    const double upper = layout.upper.empty() ? HUGE_VAL : layout.upper[state];
    add_unknown(start, lower - bound_slack * size, upper + bound_slack * size, size);
    states_.back() = int(state);
}

void Chain::add_unknown(double start, double lower, double upper, double size) {
    structure_.start.push_back(std::clamp(start, lower, upper));
    structure_.lower.push_back(lower);
    structure_.upper.push_back(upper);
    structure_.typical_sizes.push_back(size);
    states_.push_back(-1);
}

bool Chain::seal(ConstSpan parameters) {
    Vector largest(equations_.states());
    for (std::size_t i = 0; i < unknown_count(); ++i) {
        if (states_[i] < 0) continue;
        largest[states_[i]] = std::max(largest[states_[i]], std::abs(structure_.start[i]));
    }
    for (std::size_t i = 0; i < unknown_count(); ++i) {
        if (states_[i] < 0) continue;
        structure_.typical_sizes[i] = std::max(structure_.typical_sizes[i], largest[states_[i]]);
    }
    Point point;
    if (!fill(structure_.start, parameters, /*derivatives=*/true, point)) return false;
    structure_.constraint_jacobian = constraint_terms_.seal();
    structure_.sample_jacobian = sample_terms_.seal();
    factors_.assign(unknown_count(), 1.0);
    latest_ = structure_.start;
    return true;
}

bool Chain::balance(ConstSpan parameters) {
    Point point;
    if (!evaluate(structure_.start, parameters, /*derivatives=*/true, point)) return false;
    const Vector& sizes = structure_.typical_sizes;
    Vector largest(unknown_count());
    for (std::size_t i = 0; i < point.constraint_jacobian.size(); ++i) {
        const auto [row, column] = structure_.constraint_jacobian[i];
        if (std::size_t(column) >= unknown_count()) continue;
        largest[row] =
            std::max(largest[row], std::abs(point.constraint_jacobian[i]) * sizes[column]);
    }
    for (std::size_t i = 0; i < unknown_count(); ++i) factors_[i] = sizes[i] / largest[i];
    return true;
}

void Chain::seed(bool derivatives, std::size_t more, Matrix& y) const {
    const std::size_t first = 1 + equations_.parameter_count();
    y.reset(equations_.states(), derivatives ? first + equations_.differential() + more : 1);
    if (!derivatives) return;
    for (std::size_t i = 0; i < equations_.differential(); ++i) y(i, first + i) = 1;
}

bool Chain::fill(ConstSpan unknowns, ConstSpan parameters, bool derivatives, Point& out) {
    walk_.set_parameters(parameters);
    out.constraints.assign(unknown_count(), 0.0);
    walk_.sampler().prepare(walk_.sampling().times.size(), derivatives ? parameters.size() : 0,
                            out.samples);
    return assemble(unknowns, derivatives, out) && all_finite(out.constraints);
}

bool Chain::evaluate(ConstSpan unknowns, ConstSpan parameters, bool derivatives, Point& out) {
    if (derivatives) {
        constraint_terms_.begin(out.constraint_jacobian);
        sample_terms_.begin(out.sample_jacobian);
    }
    if (!fill(unknowns, parameters, derivatives, out)) return false;
    for (std::size_t i = 0; i < unknown_count(); ++i) out.constraints[i] *= factors_[i];
    if (!derivatives) return true;

    for (std::size_t i = 0; i < out.constraint_jacobian.size(); ++i) {
        out.constraint_jacobian[i] *= factors_[structure_.constraint_jacobian[i].row];
    }
    if (!follow_constraints(out)) return false;
    latest_.assign(unknowns.begin(), unknowns.end());
    std::vector<Matrix>& sensitivities = out.samples.sensitivities;
    for (std::size_t i = 0; i < out.sample_jacobian.size(); ++i) {
        const auto [row, column] = structure_.sample_jacobian[i];
        if (std::size_t(column) >= unknown_count()) {
            sensitivities[column - unknown_count()].values()[row] += out.sample_jacobian[i];
            continue;
        }
        for (std::size_t p = 0; p < parameters.size(); ++p) {
            sensitivities[p].values()[row] += out.sample_jacobian[i] * motion_(p, column);
        }
    }
    return true;
}

/// Solves the linearised constraints for `motion_`, block after block.
bool Chain::follow_constraints(const Point& point) {
    const Pattern& pattern = structure_.constraint_jacobian;
    const Vector& sizes = structure_.typical_sizes;
    const std::size_t count = equations_.parameter_count() + 1;
    motion_.reset(count, unknown_count());
    std::size_t first = 0;
    std::size_t entry = 0;
    for (const std::size_t end : block_ends_) {
        block_.reset(end - first, end - first);
        right_sides_.reset(end - first, count);
        for (; entry < pattern.size() && std::size_t(pattern[entry].row) < end; ++entry) {
            const std::size_t row = pattern[entry].row - first;
            const auto column = std::size_t(pattern[entry].column);
            const double value = point.constraint_jacobian[entry] / sizes[first + row];
            if (column >= unknown_count()) {
                right_sides_(row, column - unknown_count()) -= value;
            } else if (column >= first) {
                block_(row, column - first) = value * sizes[column];
            } else {
                for (std::size_t j = 0; j < count; ++j) {
                    right_sides_(row, j) -= value * motion_(j, column);
                }
            }
        }
        for (std::size_t i = first; i < end; ++i) {
            right_sides_(i - first, count - 1) -= point.constraints[i] / sizes[i];
        }
        if (!lu_.factor(block_)) return false;
        lu_.solve(right_sides_);
        for (std::size_t i = first; i < end; ++i) {
            for (std::size_t j = 0; j < count; ++j) {
                motion_(j, i) = right_sides_(i - first, j) * sizes[i];
            }
        }
        first = end;
    }
    return all_finite(motion_.values());
}

bool Chain::satisfy(ConstSpan parameters, Point& out) {
    constexpr int max_iterations = 20;
    Vector unknowns = latest_;
    for (int iteration = 0; iteration < max_iterations; ++iteration) {
        if (!evaluate(unknowns, parameters, /*derivatives=*/true, out)) return false;
        double largest = 0;
        for (std::size_t i = 0; i < unknowns.size(); ++i) {
            const double step = motion_(parameters.size(), i);
            unknowns[i] += step;
            largest = std::max(largest, std::abs(step) / structure_.typical_sizes[i]);
        }
        if (largest < settled_step)
            return evaluate(unknowns, parameters, /*derivatives=*/false, out);
    }
    return false;
}

}  // namespace kinest::discretizers
