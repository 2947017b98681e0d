#include "common/integration/bdf.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

namespace kinest::discretizers {

namespace {

/// Steps aim at this share of the error allowed, so that few are refused.
constexpr double aimed_error = 0.35;
/// A step that changes often and much makes the formulas unstable. So it may creep at any time,
/// but leap only after as many steps as the formula has points. The leaps are by order.
constexpr double creep = 1.08, coarse_creep = 1.2;
constexpr std::array<double, 6> leaps = {0, 20, 10, 6, 4, 4};
/// Another order must promise this much longer steps.
constexpr double order_gain = 1.1;
/// With a fresh Jacobian, one Newton step leaves next to nothing. That is checked this often, and
/// in every step while what it leaves is above the next share of the error allowed.
constexpr std::size_t checking_period = 6;
constexpr double negligible_remainder = 0.01, converged_remainder = 0.1;
constexpr int most_newton_steps = 4;
/// The states nearly always set the step. While the derivatives' error stays below this share of
/// theirs, and the step does not leap, it is measured only after so many steps.
constexpr double minor_share = 0.5, trusted_growth = 1.5;
constexpr std::size_t steps_of_trust = 7;
/// A first step changes the states by so many allowed errors, and covers at most this share.
constexpr double first_change = 30, first_share = 1e-3;
/// A refused step shrinks to no less than these shares: a first guess may be far off.
constexpr double deepest_first_cut = 1e-3, deepest_cut = 0.2;

/// Within 6%, and exact at 1, which is all that the choice of a step needs. The bits of a number
/// are nearly its logarithm.
double rough_root(double value, std::size_t degree) {
    constexpr auto one = std::bit_cast<std::int64_t>(1.0);
    const auto logarithm = double(std::bit_cast<std::int64_t>(value) - one);
    return std::bit_cast<double>(one + std::int64_t(logarithm / double(degree)));
}

/// Lagrange's factors, from the distances of the points to the time that is wanted.
template <std::size_t Count>
void lagrange(const std::array<double, Blend::most>& gaps, Blend& out) {
    if constexpr (Count > 1) {
        if (out.count < Count) return lagrange<Count - 1>(gaps, out);
    }
#pragma GCC unroll 8
    for (std::size_t j = 0; j < Count; ++j) {
        double above = 1, below = 1;
#pragma GCC unroll 8
        for (std::size_t m = 0; m < Count; ++m) {
            if (m == j) continue;
            above *= m < j ? gaps[m] : -gaps[m];
            below *= gaps[std::min(m, j)] - gaps[std::max(m, j)];
        }
        out.factors[j] = above / below;
    }
}

}  // namespace

Bdf::Bdf(Equations& equations, StackedSystem& system)
    : equations_(equations),
      system_(system),
      lu_(equations.states(), equations.layout().jacobian),
      correction_(equations.states()) {}

Outcome Bdf::begin(const Stretch& stretch, const Matrix& y) {
    stretch_ = stretch;
    system_.lay_out(y, StackedSystem::Lanes::moving);
    lu_.lay_out(system_);
    stride_ = system_.size();
    Span rest = aligned_zeros(memory_, (4 + slots) * stride_);
    for (Span* vector : {&predicted_, &past_, &weights_, &slope_}) {
        *vector = rest.first(stride_);
        rest = rest.subspan(stride_);
    }
    points_ = rest;
    latest_ = steps_since_change_ = trusted_steps_ = 0;
    known_points_ = order_ = order_used_ = 1;
    unchecked_steps_ = checking_period;
    times_[0] = 0;
    next_step_ = stretch.first_step;
    system_.pack(y, point(0));
    system_.rates(stretch.start, point(0), slope_.data());
    if (!all_finite(slope_))
        return equations_.failure(stretch.start, y.column(0), "its sensitivities are not finite");
    if (next_step_ > 0) return {};
    system_.weigh_states(point(0), point(0), weights_.data());
    const double speed =
        std::sqrt(weighted_squares(slope_.data(), weights_.data(), system_.height()));
    next_step_ = std::min(first_change / speed, first_share * stretch.length);
    return {};
}

Blend Bdf::polynomial(double time, std::size_t age, std::size_t count) const {
    // Scaled to the span, the products stay in range whatever the unit of time.
    const double scale = 1 / (times_[slot(age)] - times_[slot(age + count - 1)]);
    Blend out;
    out.count = count;
    std::array<double, Blend::most> gaps{};
    for (std::size_t j = 0; j < count; ++j) {
        gaps[j] = (time - times_[slot(age + j)]) * scale;
        out.vectors[j] = point(slot(age + j));
    }
    lagrange<highest_order + 1>(gaps, out);
    return out;
}

double Bdf::distance(Blend polynomial, const double* to, std::size_t first, std::size_t end) const {
    polynomial.vectors[polynomial.count] = to;
    polynomial.factors[polynomial.count++] = -1;
    return blend_squares(polynomial, first, end, weights_.data());
}

double Bdf::attempt(double time) {
    const double length = time - elapsed();
    if (known_points_ == 1) {
        // A point on the tangent stands for the past.
        times_[slot(1)] = -length;
        linear_sum(point(slot(1)), 1, point(slot(0)), -length, slope_.data(), stride_);
    }
    const std::size_t height = system_.height();
    const Blend predictor = polynomial(time, 0, order_ + 1);
    blend(predictor, 0, height, predicted_.data());

    const double oldest = times_[slot(order_)], inverse_reach = 1 / (time - oldest);
    Blend past;
    past.count = order_;
    double shift = 0;
    for (std::size_t age = 0; age < order_; ++age) {
        const double then = times_[slot(age)], inverse_gap = 1 / (time - then);
        past.vectors[age] = predictor.vectors[age];
        past.factors[age] = predictor.factors[age] * (then - oldest) * inverse_reach * inverse_gap;
        shift += inverse_gap;
    }
    const double t = stretch_.start + time;
    equations_.system().linearize(t, system_.state(predicted_.data()), lu_.linearized());
    double* const next = point(slot(slots - 1));
    blend(past, 0, stride_, next);
    const ConstSpan change = lu_.newton_step(shift, next, predicted_.data());
    for (std::size_t i = 0; i < change.size(); ++i) {
        past_[i] = next[i];
        next[i] = predicted_[i] + change[i];
    }
    if (stride_ > height) lu_.solve_rows(next + height);

    measured_derivatives_ = trusted_steps_ == 0 && !stretch_.coarse;
    double squares = 0;
    if (measured_derivatives_) {
        system_.weigh(point(slot(0)), next, weights_.data());
        squares = distance(predictor, next, height, stride_);
    } else {
        system_.weigh_states(point(slot(0)), next, weights_.data());
    }
    if (++unchecked_steps_ >= checking_period && !refine_state(t, shift, next)) return HUGE_VAL;
    const double of_states = distance({{predicted_.data()}, {1}, 1}, next, 0, height);
    derivatives_matter_ = !(squares <= minor_share * minor_share * of_states);
    return length * inverse_reach * std::sqrt(squares + of_states);
}

bool Bdf::refine_state(double t, double shift, double* next) {
    for (int round = 1; round < most_newton_steps; ++round) {
        equations_.system().evaluate(t, system_.state(next), correction_);
        for (std::size_t i = 0; i < correction_.size(); ++i)
            correction_[i] += past_[i] - shift * next[i];
        lu_.solve(correction_.data());
        double squares = 0;
        for (std::size_t i = 0; i < correction_.size(); ++i) {
            next[i] += correction_[i];
            squares += std::pow(correction_[i] * weights_[i], 2);
        }
        if (round == 1 && squares < std::pow(negligible_remainder, 2)) unchecked_steps_ = 0;
        if (squares < std::pow(converged_remainder, 2)) return true;
    }
    return false;
}

void Bdf::note_accepted() {
    if (stretch_.coarse) {
        system_.remember_states(point(latest_));
    } else if (measured_derivatives_) {
        system_.remember(point(latest_));
        trusted_steps_ = derivatives_matter_ ? 0 : steps_of_trust;
    } else {
        --trusted_steps_;
    }
}

Outcome Bdf::step() {
    const double now = elapsed(), remaining = stretch_.length - now;
    for (int refusals = 0;; ++refusals) {
        const double wanted = std::min(next_step_, stretch_.max_step);
        const bool last = 1.05 * wanted >= remaining;
        if (!last && is_vanishing(wanted, now, remaining)) return Failure{stretch_.start + now};
        const double time = last ? stretch_.length : now + wanted, length = time - now;
        const double error = attempt(time);
        if (error <= 1) {
            const double reach = time - times_[slot(order_)];
            latest_ = slot(slots - 1);
            times_[latest_] = time;
            note_accepted();
            ++known_points_;
            order_used_ = order_;
            plan_next_step(length, error * reach / length);
            if (next_step_ > trusted_growth * length) trusted_steps_ = 0;
            return {};
        }
        // The older points keep their distance, so the error falls only as a low power of the step.
        const double shrink =
            order_ == 1 ? std::sqrt(aimed_error / error) : std::cbrt(aimed_error / error);
        next_step_ = length * (std::isfinite(error)
                                   ? std::max(shrink, order_ == 1 ? deepest_first_cut : deepest_cut)
                                   : deepest_cut);
        if (refusals > 0 && order_ > 1) --order_;
        steps_since_change_ = trusted_steps_ = 0;
        unchecked_steps_ = checking_period;
    }
}

double Bdf::best_step(std::size_t order, double distance) const {
    // The error of even steps as long as the last: order! h^(order + 1) times the divided
    // difference.
    const double last = elapsed() - times_[slot(1)], inverse = 1 / last;
    double above = distance, below = 1;
    for (std::size_t age = 2; age <= order + 1; ++age) {
        above *= double(age - 1);
        below *= (elapsed() - times_[slot(age)]) * inverse;
    }
    return last * rough_root(std::abs(aimed_error * below / above), order + 1);
}

double Bdf::best_step_at(std::size_t order) const {
    const std::size_t end = derivatives_matter_ ? stride_ : system_.height();
    return best_step(
        order, std::sqrt(distance(polynomial(elapsed(), 1, order + 1), point(latest_), 0, end)));
}

void Bdf::plan_next_step(double taken, double distance) {
    double best = best_step(order_, distance);
    if (++steps_since_change_ <= order_) {
        next_step_ = std::min(best, (order_ == 1       ? leaps[1]
                                     : stretch_.coarse ? coarse_creep
                                                       : creep) *
                                        taken);
        return;
    }
    const std::size_t order = order_;
    if (order > 1) {
        if (const double lower = best_step_at(order - 1); lower > order_gain * best) {
            best = lower;
            order_ = order - 1;
        }
    }
    if (order < highest_order && known_points_ > order + 2) {
        if (const double higher = best_step_at(order + 1); higher >= best) {
            best = higher;
            order_ = order + 1;
        }
    }
    next_step_ = std::min(best, leaps[order_] * taken);
    steps_since_change_ = 0;
}

void Bdf::interpolate(double elapsed, Matrix& y) {
    if (elapsed == times_[latest_]) return system_.unpack(point(latest_), y);
    const std::size_t end = y.columns() == 1 ? system_.height() : stride_;
    blend(polynomial(elapsed, 0, order_used_ + 1), 0, end, predicted_.data());
    system_.unpack(predicted_.data(), y);
}

}  // namespace kinest::discretizers
