#include "common/equations.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace kinest::discretizers {

Equations::Equations(std::unique_ptr<System> system)
    : system_(std::move(system)),
      layout_(&system_->layout()),
      sizes_(states()),
      jacobian_(layout_->jacobian.size()) {
    const auto finite = [](double bound) { return std::isfinite(bound); };
    bounded_ =
        std::ranges::any_of(layout_->lower, finite) || std::ranges::any_of(layout_->upper, finite);
    depends_on_time_ = std::ranges::any_of(
        layout_->jacobian, [&](Entry entry) { return std::size_t(entry.column) == time_column(); });
}

void Equations::set_parameters(ConstSpan parameters, double from, double to) {
    parameters_.assign(parameters.begin(), parameters.end());
    system_->set_parameters(parameters);
    stops_ = system_->survey(from, to);
    system_->typical_sizes(sizes_);
    for (double& size : sizes_) {
        if (!(size > 0) || !std::isfinite(size)) size = 1;
    }
    local_sizes_ = sizes_;
    events_ = system_->events();
    for (Event& event : events_) {
        if (std::ranges::all_of(event.time_gradient, [](double value) { return value == 0; })) {
            event.time_gradient.clear();
        }
    }
}

void Equations::align_events(const Sampling& sampling) {
    for (Event& event : events_) {
        if (!std::isfinite(event.time)) continue;
        const double slack = 4 * std::numeric_limits<double>::epsilon() * std::abs(event.time);
        const auto near = std::ranges::lower_bound(sampling.times, event.time - slack);
        if (near != sampling.times.end() && *near <= event.time + slack) event.time = *near;
        if (std::abs(event.time - sampling.start) <= slack) event.time = sampling.start;
    }
}

void Equations::set_mode(const Mode& mode) {
    mode_ = mode;
    system_->set_mode(mode);
}

void Equations::initial(bool sensitivities, Matrix& y) {
    y.reset(states(), sensitivities ? 1 + parameter_count() : 1);
    by_parameter_.reset(states(), parameter_count());
    system_->initial(y.column(0), by_parameter_);
    if (sensitivities) std::ranges::copy(by_parameter_.values(), y.data() + states());
}

void Equations::rates(double t, ConstSpan y, Span f) {
    const std::size_t n = states();
    if (y.size() == n) {
        system_->evaluate(t, y, f);
        return;
    }
    const std::size_t usual = n * (1 + parameter_count());
    system_->evaluate_with_sensitivities(t, y.first(usual), f.first(usual));
    if (y.size() == usual) return;

    std::ranges::fill(f.subspan(usual), 0.0);
    const Vector& values = jacobian(t, y.first(n));
    for (std::size_t i = 0; i < values.size(); ++i) {
        const auto [row, column] = layout_->jacobian[i];
        if (std::size_t(column) >= n) continue;
        for (std::size_t at = usual; at < y.size(); at += n) {
            f[at + row] += values[i] * y[at + column];
        }
    }
}

const Vector& Equations::jacobian(double t, ConstSpan state) {
    system_->jacobian(t, state, jacobian_);
    return jacobian_;
}

void Equations::jump(std::size_t event, Matrix& y) {
    before_jump_ = y;
    jump_jacobian_.reset(differential(), time_column() + 1);
    system_->jump(event, y.column(0), jump_jacobian_);
    follow_jump(events_[event].time_gradient, y);
}

void Equations::fire(std::size_t trigger, double t, ConstSpan time_gradient, Matrix& y) {
    before_jump_ = y;
    jump_jacobian_.reset(differential(), time_column() + 1);
    system_->fire(trigger, t, y.column(0), jump_jacobian_);
    follow_jump(time_gradient, y);
}

void Equations::follow_jump(ConstSpan time_gradient, Matrix& y) const {
    if (y.columns() == 1) return;
    for (std::size_t row = 0; row < differential(); ++row) {
        for (std::size_t j = 1; j < y.columns(); ++j) y(row, j) = 0;
        for (std::size_t column = 0; column <= time_column(); ++column) {
            chain(column, jump_jacobian_(row, column), before_jump_, time_gradient, &y(row, 1),
                  states());
        }
    }
}

void Equations::chain(std::size_t column, double value, const Matrix& y, ConstSpan time_gradient,
                      double* derivatives, std::size_t stride) const {
    if (value == 0 || y.columns() == 1) return;
    if (column < states()) {
        for (std::size_t j = 1; j < y.columns(); ++j) {
            derivatives[(j - 1) * stride] += value * y(column, j);
        }
    } else if (column < time_column()) {
        derivatives[(column - states()) * stride] += value;
    } else {
        for (std::size_t j = 0; j < time_gradient.size(); ++j) {
            derivatives[j * stride] += value * time_gradient[j];
        }
    }
}

Failure Equations::failure(double t, ConstSpan state, std::string cause) {
    const std::vector<std::string>& names = layout_->states;
    for (std::size_t i = 0; i < states(); ++i) {
        if (!std::isfinite(state[i])) return {t, names[i], "its value is not a finite number"};
    }
    Vector f(states());
    system_->evaluate(t, state, f);
    Failure found{t, "", std::move(cause)};
    double fastest = -1;
    for (std::size_t i = 0; i < states(); ++i) {
        if (!std::isfinite(f[i])) return {t, names[i], "its equation has no finite value"};
        if (i < differential() && std::abs(f[i]) / sizes_[i] > fastest) {
            fastest = std::abs(f[i]) / sizes_[i];
            found.state = names[i];
        }
    }
    return found;
}

}  // namespace kinest::discretizers
