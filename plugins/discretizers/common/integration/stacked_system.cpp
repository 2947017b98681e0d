#include "common/integration/stacked_system.hpp"

#include <algorithm>
#include <cmath>

namespace kinest::discretizers {

namespace {

constexpr std::size_t weighing_period = 8;

}  // namespace

StackedSystem::StackedSystem(Equations& equations, ErrorWeights& weights, std::size_t columns)
    : equations_(equations),
      error_weights_(weights),
      columns_(columns),
      width_(columns == 1 ? 1 : padded(columns)),
      lu_(equations.states(), equations.layout().jacobian),
      state_(equations.states()),
      f_(equations.states()),
      stacked_weights_(size()),
      y_(equations.states(), columns),
      weights_(equations.states(), columns) {
    const Pattern& pattern = equations.layout().jacobian;
    std::vector<std::vector<std::size_t>> rows(equations.states());
    for (std::size_t i = 0; i < pattern.size(); ++i) {
        const auto column = std::size_t(pattern[i].column);
        if (column < equations.states()) {
            rows[pattern[i].row].push_back(i);
        } else if (column < equations.time_column()) {
            parameter_entries_.push_back(i);
        }
    }
    for (std::size_t row = 0; row < rows.size(); ++row) {
        for (const std::size_t i : rows[row]) {
            term_entries_.push_back(i);
            product_.terms.push_back({pattern[i].column, 0});
        }
        product_.steps.push_back({int(row), 0, product_.terms.size()});
    }
}

void StackedSystem::begin(const Matrix& y, double* stacked) {
    weighings_ = 0;
    std::fill_n(stacked, size(), 0.0);
    const std::size_t n = y.rows();
    for (std::size_t j = 0; j < columns_; ++j) {
        const double* column = y.column(j).data();
        for (std::size_t i = 0; i < n; ++i) stacked[i * width_ + j] = column[i];
    }
}

void StackedSystem::unpack(const double* stacked, Matrix& y) const {
    const std::size_t n = y.rows();
    for (std::size_t j = 0; j < y.columns(); ++j) {
        double* column = y.column(j).data();
        for (std::size_t i = 0; i < n; ++i) column[i] = stacked[i * width_ + j];
    }
}

ConstSpan StackedSystem::state(const double* stacked) {
    for (std::size_t i = 0; i < state_.size(); ++i) state_[i] = stacked[i * width_];
    return state_;
}

bool StackedSystem::rates(double t, const double* stacked, double* rates) {
    const std::size_t n = state_.size();
    equations_.system().evaluate(t, state(stacked), f_);
    if (columns_ > 1) {
        const Vector& values = equations_.jacobian(t, state_);
        if (!all_finite(values)) return false;
        for (std::size_t k = 0; k < term_entries_.size(); ++k) {
            product_.terms[k].factor = values[term_entries_[k]];
        }
        product_.run(stacked, rates, width_);
        for (const std::size_t i : parameter_entries_) {
            const auto [row, column] = equations_.layout().jacobian[i];
            rates[row * width_ + 1 + column - n] += values[i];
        }
    }
    for (std::size_t i = 0; i < n; ++i) rates[i * width_] = f_[i];
    std::fill(rates + n * width_, rates + size(), 0.0);
    return all_finite(f_);
}

void StackedSystem::weigh(const double* stacked, double* weights) {
    // The derivatives' weights only ever fall, and slowly after the first steps.
    const bool all = weighings_ < 2 * weighing_period || weighings_ % weighing_period == 0;
    ++weighings_;
    if (all) {
        unpack(stacked, y_);
        error_weights_.remember(y_.values());
    }
    error_weights_.weigh(all ? y_.values() : state(stacked), weights_.values());
    for (std::size_t j = 0; j < (all ? columns_ : 1); ++j) {
        // Algebraic states are solved afresh wherever they are used. Here they need only keep up.
        const double algebraic_share = j == 0 ? 1e-2 : 1e-6;
        for (std::size_t i = 0; i < state_.size(); ++i) {
            stacked_weights_[i * width_ + j] =
                weights_(i, j) * (i < equations_.differential() ? 1 : algebraic_share);
        }
    }
    std::ranges::copy(stacked_weights_, weights);
}

bool StackedSystem::factor(double t, const double* stacked, double by_jacobian, double by_mass) {
    const Vector& values = equations_.jacobian(t, state(stacked));
    lu_.clear();
    for (const std::size_t i : term_entries_) {
        const auto [row, column] = equations_.layout().jacobian[i];
        // An infinite slope, as of a square root at zero, only slows the iteration if left out.
        if (std::isfinite(values[i])) lu_.at(row, column) = by_jacobian * values[i];
    }
    for (std::size_t i = 0; i < equations_.differential(); ++i) lu_.at(i, i) += by_mass;
    return lu_.factor(equations_.sizes());
}

void StackedSystem::solve(double* right_side, double* solution) const {
    lu_.solve(right_side, solution, width_);
    std::fill(solution + state_.size() * width_, solution + size(), 0.0);
}

}  // namespace kinest::discretizers
