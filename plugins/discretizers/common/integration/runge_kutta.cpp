#include "common/integration/runge_kutta.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "common/integration/dormand_prince.hpp"
#include "common/integration/kernels.hpp"

namespace kinest::discretizers {

namespace {

namespace table = dormand_prince;

constexpr std::size_t polynomial_terms = 7;
/// Against closed forms the error estimate is this much too large, unless a step is stiff.
constexpr double overestimate = 5;
/// Accuracy alone keeps the step times the fastest rate below this.
constexpr double stiff_product = 2;
constexpr int stiff_evidence = 3;
/// An implicit method costs about as much as this many explicit steps, whatever the stretch.
constexpr double implicit_cost = 30;

double eighth_root(double value) { return std::sqrt(std::sqrt(std::sqrt(value))); }

}  // namespace

Outcome RungeKutta::begin(const Stretch& stretch, const Matrix& y) {
    stretch_ = stretch;
    system_.lay_out(y, StackedSystem::Lanes::moving);
    stride_ = system_.size();
    Span rest = aligned_zeros(memory_, (5 + table::stages + polynomial_terms) * stride_);
    for (Span* vector : {&before_, &after_, &point_, &weights_, &work_}) {
        *vector = rest.first(stride_);
        rest = rest.subspan(stride_);
    }
    rates_ = rest.first(table::stages * stride_);
    polynomial_ = rest.last(polynomial_terms * stride_);
    elapsed_ = 0;
    stiff_steps_ = 0;

    system_.pack(y, after_.data());
    system_.rates(stretch.start, after_.data(), rates(table::result_stage).data());
    if (!all_finite(rates(table::result_stage))) {
        return equations_.failure(stretch.start, y.column(0), "its sensitivities are not finite");
    }
    if (next_step_ == 0) next_step_ = first_step();
    return {};
}

double RungeKutta::first_step() const {
    double rate = 0;
    for (std::size_t i = 0; i < equations_.states(); ++i) {
        const double size = std::max(equations_.sizes()[i], std::abs(after_[i]));
        rate = std::max(rate, std::abs(rates(table::result_stage)[i]) / size);
    }
    return rate * stretch_.length > 0.1 ? 0.1 / rate : stretch_.length;
}

void RungeKutta::stage(std::size_t index, Span point) {
    combine(point.data(), before_.data(), step_, {table::coupling[index].data(), index},
            rates_.data(), stride_, stride_);
    system_.rates(stretch_.start + (step_start_ + table::nodes[index] * step_), point.data(),
                  rates(index).data());
}

double RungeKutta::attempt() {
    for (std::size_t index = 1; index < table::result_stage; ++index) stage(index, point_);
    stage(table::result_stage, after_);
    if (!all_finite(rates(table::result_stage))) return HUGE_VAL;
    system_.weigh(before_.data(), after_.data(), weights_.data());
    const auto squares = [&](const table::Row& row) {
        combine(work_.data(), nullptr, step_, {row.data(), table::result_stage}, rates_.data(),
                stride_, stride_);
        return weighted_squares(work_.data(), weights_.data(), stride_);
    };
    const double fifth = squares(table::fifth_order_error);
    const double third = squares(table::third_order_error);
    if (!std::isfinite(fifth + third)) return HUGE_VAL;
    const double estimate = fifth == 0 ? 0 : fifth / std::sqrt(fifth + 0.01 * third);
    return stiff_steps_ > 0 ? estimate : estimate / overestimate;
}

Outcome RungeKutta::step() {
    std::swap(before_, after_);
    std::ranges::copy(rates(table::result_stage), rates_.data());
    step_start_ = elapsed_;
    can_interpolate_ = false;
    const double remaining = stretch_.length - elapsed_;
    for (double growth = 6;; growth = 1) {
        const double wanted = std::min(next_step_, stretch_.max_step);
        const bool last = 1.05 * wanted >= remaining;
        step_ = last ? remaining : wanted;
        if (!last && is_vanishing(step_, elapsed_, remaining)) {
            return give_up("it grows without bound, or its rate is not smooth");
        }
        const double error = attempt();
        const double factor = 0.85 / eighth_root(error);
        if (error > 1) {
            next_step_ = step_ * std::max(factor, 0.05);
            continue;
        }
        // A last step that was cut short says little about the next stretch.
        next_step_ = std::max(step_ * std::min(factor, growth), last && factor > 1 ? wanted : 0);
        elapsed_ = last ? stretch_.length : elapsed_ + step_;
        system_.remember(after_.data());
        watch_stiffness();
        return {};
    }
}

Failure RungeKutta::give_up(const char* cause) {
    const std::size_t n = equations_.states();
    for (std::size_t index = 1; index <= table::result_stage; ++index) {
        for (std::size_t i = 0; i < n; ++i) {
            if (std::isfinite(rates(index)[i])) continue;
            return {stretch_.start + elapsed_, equations_.layout().states[i],
                    "its equation has no finite value"};
        }
    }
    return equations_.failure(stretch_.start + elapsed_, system_.state(before_.data()), cause);
}

/// The last two stages stand at the same time, so their difference shows the fastest rate.
void RungeKutta::watch_stiffness() {
    linear_sum(work_.data(), 1, after_.data(), -1, point_.data(), stride_);
    const double distance = weighted_squares(work_.data(), weights_.data(), stride_);
    linear_sum(work_.data(), step_, rates(table::result_stage).data(), -step_,
               rates(table::result_stage - 1).data(), stride_);
    const double change = weighted_squares(work_.data(), weights_.data(), stride_);
    if (change > stiff_product * stiff_product * distance) {
        stiff_steps_ += 2;
    } else if (stiff_steps_ > 0) {
        --stiff_steps_;
    }
}

bool RungeKutta::is_stiff() const {
    return stiff_steps_ >= 2 * stiff_evidence &&
           stretch_.length - elapsed_ > implicit_cost * std::max(step_, next_step_);
}

void RungeKutta::prepare_interpolation() {
    for (std::size_t index = table::result_stage + 1; index < table::stages; ++index) {
        stage(index, point_);
    }
    linear_sum(term(0), 1, after_.data(), -1, before_.data(), stride_);
    linear_sum(term(1), step_, rates(0).data(), -1, term(0), stride_);
    blend({{term(0), rates(table::result_stage).data(), term(1)}, {1, -step_, -1}, 3}, 0, stride_,
          term(2));
    for (std::size_t k = 0; k < table::dense_output.size(); ++k) {
        combine(term(3 + k), nullptr, step_, table::dense_output[k], rates_.data(), stride_,
                stride_);
    }
    // The extra stages may have strayed to where the equations have no value.
    if (!all_finite(polynomial_.last(stride_))) {
        std::ranges::fill(polynomial_.subspan(3 * stride_), 0.0);
    }
    can_interpolate_ = true;
}

void RungeKutta::interpolate(double elapsed, Matrix& y) {
    if (elapsed == elapsed_ || elapsed == step_start_)
        return system_.unpack((elapsed == elapsed_ ? after_ : before_).data(), y);
    if (!can_interpolate_) prepare_interpolation();
    const double share = (elapsed - step_start_) / step_;
    const double u = share * (1 - share);
    const std::array<double, polynomial_terms> basis = {
        share, u, u * share, u * u, u * u * share, u * u * u, u * u * u * share};
    combine(work_.data(), before_.data(), 1, basis, polynomial_.data(), stride_, stride_);
    system_.unpack(work_.data(), y);
}

}  // namespace kinest::discretizers
