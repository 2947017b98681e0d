#include "common/integration/stacked_system.hpp"

#include <algorithm>
#include <cmath>

namespace kinest::discretizers {

namespace {

/// Algebraic states are solved afresh wherever they are used. In a step they need only keep up.
constexpr double algebraic_share = 1e-2, algebraic_derivative_share = 1e-6;

}  // namespace

StackedSystem::StackedSystem(Equations& equations, ErrorWeights& weights)
    : equations_(equations),
      error_weights_(weights),
      drives_(equations.parameter_count()),
      state_(equations.states()),
      f_(equations.states()) {
    const Pattern& pattern = equations.layout().jacobian;
    for (std::size_t i = 0; i < pattern.size(); ++i) {
        const auto column = std::size_t(pattern[i].column);
        if (column < equations.states()) {
            term_entries_.push_back(i);
        } else if (column < equations.time_column()) {
            drives_[column - equations.states()] = true;
        }
    }
    std::ranges::stable_sort(term_entries_, {}, [&](std::size_t i) { return pattern[i].row; });
    auto next = term_entries_.begin();
    for (int row = 0; row < int(equations.states()); ++row) {
        for (; next != term_entries_.end() && pattern[*next].row == row; ++next)
            product_.terms.push_back({pattern[*next].column, 0});
        product_.steps.push_back({row, 0, product_.terms.size()});
    }
}

void StackedSystem::lay_out(const Matrix& y, Lanes lanes) {
    const auto moves = [&](std::size_t j) {
        return lanes == Lanes::all || j == 0 || (j <= drives_.size() && drives_[j - 1]) ||
               std::ranges::any_of(y.column(j), [](double value) { return value != 0; });
    };
    columns_.clear();
    for (std::size_t j = 0; j < y.columns(); ++j) {
        if (moves(j)) columns_.push_back(j);
    }
    width_ = columns_.size() == 1 ? 1 : padded(columns_.size());
    lane_sizes_.assign(width_, 0.0);
    lane_weights_.assign(width_, 0.0);
    forcings_.clear();
    const Pattern& pattern = equations_.layout().jacobian;
    for (std::size_t i = 0; i < pattern.size() && width_ > 1; ++i) {
        const auto column = std::size_t(pattern[i].column);
        if (column < state_.size() || column == equations_.time_column()) continue;
        const auto lane = std::ranges::lower_bound(columns_, 1 + column - state_.size());
        forcings_.push_back({i, pattern[i].row * width_ + std::size_t(lane - columns_.begin())});
    }
}

void StackedSystem::pack(const Matrix& y, double* stacked) const {
    std::fill_n(stacked, size(), 0.0);
    for (std::size_t lane = 0; lane < columns_.size(); ++lane) {
        const double* column = y.column(columns_[lane]).data();
        for (std::size_t i = 0; i < state_.size(); ++i) stacked[i * width_ + lane] = column[i];
    }
}

void StackedSystem::unpack(const double* stacked, Matrix& y) const {
    if (columns_.size() < y.columns()) std::ranges::fill(y.values(), 0.0);
    const std::size_t n = state_.size(), width = width_;
    for (std::size_t lane = 0; lane < std::min(columns_.size(), y.columns()); ++lane) {
        double* column = y.data() + columns_[lane] * n;
        for (std::size_t i = 0; i < n; ++i) column[i] = stacked[i * width + lane];
    }
}

ConstSpan StackedSystem::state(const double* stacked) {
    if (width_ == 1) return {stacked, state_.size()};
    for (std::size_t i = 0; i < state_.size(); ++i) state_[i] = stacked[i * width_];
    return state_;
}

void StackedSystem::rates(double t, const double* stacked, double* rates) {
    if (width_ == 1) return equations_.system().evaluate(t, state(stacked), {rates, f_.size()});
    equations_.system().evaluate(t, state(stacked), f_);
    const Vector& values = equations_.jacobian(t, state_);
    for (std::size_t k = 0; k < term_entries_.size(); ++k)
        product_.terms[k].factor = values[term_entries_[k]];
    product_.run(stacked, rates, width_);
    for (const auto [entry, place] : forcings_) rates[place] += values[entry];
    for (std::size_t i = 0; i < f_.size(); ++i) rates[i * width_] = f_[i];
}

void StackedSystem::add_forcing(const Vector& jacobian, double factor, double* stacked) const {
    for (const auto [entry, place] : forcings_) stacked[place] += factor * jacobian[entry];
}

void StackedSystem::weigh_states(const double* before, const double* after, double* weights) const {
    for (std::size_t i = 0, at = 0; i < state_.size(); ++i, at += width_) {
        const double size = std::max(std::abs(before[at]), std::abs(after[at]));
        weights[at] = error_weights_.state_weight(i, size) *
                      (i < equations_.differential() ? 1 : algebraic_share);
    }
}

void StackedSystem::weigh(const double* before, const double* after, double* weights) {
    if (width_ > 1) {
        const ConstSpan inverse_sizes = error_weights_.inverse_sizes();
        largest_by_lane(after, inverse_sizes.first(equations_.differential()), lane_sizes_);
        for (std::size_t lane = 1; lane < columns_.size(); ++lane)
            lane_weights_[lane] = error_weights_.column_weight(columns_[lane], lane_sizes_[lane]);
        for (std::size_t i = 0; i < state_.size(); ++i) {
            const double share = i < equations_.differential() ? 1 : algebraic_derivative_share;
            double* row = weights + i * width_;
#pragma omp simd
            for (std::size_t lane = 0; lane < width_; ++lane)
                row[lane] = share * inverse_sizes[i] * lane_weights_[lane];
        }
    }
    weigh_states(before, after, weights);
}

void StackedSystem::remember(const double* stacked) {
    // The states' sizes may grow here, which makes the derivatives smaller beside them.
    if (error_weights_.remember_states(state(stacked)) && width_ > 1) {
        largest_by_lane(stacked, error_weights_.inverse_sizes().first(equations_.differential()),
                        lane_sizes_);
    }
    for (std::size_t lane = 1; lane < columns_.size(); ++lane)
        error_weights_.remember_column(columns_[lane], lane_sizes_[lane]);
}

}  // namespace kinest::discretizers
