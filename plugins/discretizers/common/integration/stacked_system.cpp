#include "common/integration/stacked_system.hpp"

#include <algorithm>
#include <cmath>

#include "common/integration/memo.hpp"

namespace kinest::discretizers {

namespace {

/// Algebraic states are solved afresh wherever they are used. In a step they need only keep up.
constexpr double algebraic_share = 1e-2, algebraic_derivative_share = 1e-6;

}  // namespace

StackedSystem::StackedSystem(Equations& equations, ErrorWeights& weights)
    : equations_(equations),
      error_weights_(weights),
      states_(equations.states()),
      drives_(equations.parameter_count()),
      forcings_(states_),
      linearized_(equations.layout().jacobian.size() + states_),
      floors_(padded(states_), 1.0) {
    for (const Entry& entry : equations.layout().jacobian) {
        if (const std::size_t place = std::size_t(entry.column) - states_; place < drives_.size())
            drives_[place] = true;
    }
}

void StackedSystem::lay_out(const Matrix& y, Lanes lanes) {
    std::vector<std::size_t> columns;
    for (std::size_t j = 1; j < y.columns(); ++j) {
        if (lanes == Lanes::all || (j <= drives_.size() && drives_[j - 1]) ||
            std::ranges::any_of(y.column(j), [](double value) { return value != 0; }))
            columns.push_back(j);
    }
    lane_sizes_.assign(padded(columns.size()), 0.0);
    lane_weights_.assign(width(), 0.0);
    take_floors();
    if (columns == columns_) return;
    columns_ = std::move(columns);
    if (!columns_.empty()) plan_product();
}

void StackedSystem::plan_product() {
    const Pattern& pattern = equations_.layout().jacobian;
    std::vector<std::vector<RowProgram::Term>> rows(states_);
    forcings_.assign(states_, {});
    for (int entry = 0; entry < int(pattern.size()); ++entry) {
        const auto [row, column] = pattern[entry];
        if (std::size_t(column) < states_) {
            rows[row].push_back({column, entry});
        } else if (std::size_t(column) < equations_.time_column()) {
            const auto lane = std::ranges::lower_bound(columns_, 1 + column - states_);
            forcings_[row].push_back({int(lane - columns_.begin()), entry});
        }
    }
    RowProgram product;
    for (int row = 0; row < int(states_); ++row) {
        std::ranges::copy(rows[row], std::back_inserter(product.terms));
        std::ranges::copy(forcings_[row], std::back_inserter(product.addends));
        product.end_step({.target = row});
    }
    product_ = shared_value<RowCode>(RowCode::Source{std::move(product), width()});
}

void StackedSystem::take_floors() {
    for (std::size_t i = 0; i < equations_.differential(); ++i)
        floors_[i] = error_weights_.floor(i);
}

std::array<StackedSystem::Part, 2> StackedSystem::parts() const {
    const std::size_t differential = equations_.differential();
    return {{{0, differential, height()}, {height(), height() + differential * width(), size()}}};
}

void StackedSystem::pack(const Matrix& y, double* stacked) const {
    std::fill_n(stacked, size(), 0.0);
    std::ranges::copy(y.column(0), stacked);
    double* const rows = stacked + height();
    for (std::size_t lane = 0; lane < columns_.size(); ++lane) {
        const double* column = y.column(columns_[lane]).data();
        for (std::size_t i = 0; i < states_; ++i) rows[i * width() + lane] = column[i];
    }
}

void StackedSystem::unpack(const double* stacked, Matrix& y) const {
    if (1 + columns_.size() < y.columns()) std::ranges::fill(y.values(), 0.0);
    const std::size_t n = states_, width = this->width();
    std::copy_n(stacked, n, y.data());
    const double* const rows = stacked + height();
    for (std::size_t lane = 0; y.columns() > 1 && lane < columns_.size(); ++lane) {
        double* column = y.data() + columns_[lane] * n;
        for (std::size_t i = 0; i < n; ++i) column[i] = rows[i * width + lane];
    }
}

void StackedSystem::rates(double t, const double* stacked, double* rates) {
    if (columns_.empty()) return equations_.system().evaluate(t, state(stacked), {rates, states_});
    equations_.system().linearize(t, state(stacked), linearized_);
    // They were stored one by one just now, and wider loads would wait for those stores.
    const volatile double* f = linearized_.data() + linearized_.size() - states_;
    for (std::size_t i = 0; i < states_; ++i) rates[i] = f[i];
    product_->run(linearized_.data(), stacked + height(), rates + height());
}

void StackedSystem::weigh_states(const double* before, const double* after, double* weights) const {
    relative_weights(before, after, error_weights_.tolerance(), floors_, weights);
    for (std::size_t i = equations_.differential(); i < states_; ++i) {
        const double size = std::max(std::abs(before[i]), std::abs(after[i]));
        weights[i] = algebraic_share * error_weights_.state_weight(i, size);
    }
}

void StackedSystem::weigh(const double* before, const double* after, double* weights) {
    weigh_states(before, after, weights);
    if (columns_.empty()) return;
    const ConstSpan inverse_sizes = error_weights_.inverse_sizes();
    largest_by_lane(after + height(), inverse_sizes.first(equations_.differential()), lane_sizes_);
    for (std::size_t lane = 0; lane < columns_.size(); ++lane)
        lane_weights_[lane] = error_weights_.column_weight(columns_[lane], lane_sizes_[lane]);
    const std::size_t width = this->width();
    const double* const by_lane = lane_weights_.data();
    double* row = weights + height();
    for (std::size_t i = 0; i < states_; ++i, row += width) {
        const double share = i < equations_.differential() ? 1 : algebraic_derivative_share;
        const double by_state = share * inverse_sizes[i];
        for (std::size_t lane = 0; lane < width; lane += lanes)
            group(row + lane) = by_state * group(by_lane + lane);
    }
}

bool StackedSystem::remember_states(const double* stacked) {
    const bool grown = error_weights_.remember_states(state(stacked));
    if (grown) take_floors();
    return grown;
}

void StackedSystem::remember(const double* stacked) {
    // The states' sizes may grow here, which makes the derivatives smaller beside them.
    if (remember_states(stacked)) {
        largest_by_lane(stacked + height(),
                        error_weights_.inverse_sizes().first(equations_.differential()),
                        lane_sizes_);
    }
    for (std::size_t lane = 0; lane < columns_.size(); ++lane)
        error_weights_.remember_column(columns_[lane], lane_sizes_[lane]);
}

}  // namespace kinest::discretizers
