#include "common/integration/bdf.hpp"

#include <algorithm>
#include <cmath>

namespace kinest::discretizers {

namespace {

/// Steps aim at this share of the error allowed, so that few are refused.
constexpr double aimed_error = 0.35;
/// A step that changes often and much makes the formulas unstable. So it may creep at any time,
/// but leap only after as many steps as the formula has points. The leaps are by order.
constexpr double creep = 1.08;
constexpr std::array<double, 6> leaps = {0, 20, 10, 6, 4, 4};
/// Another order must promise this much longer steps.
constexpr double order_gain = 1.1;
/// With a fresh Jacobian, one Newton step leaves next to nothing. That is checked this often, and
/// in every step while what it leaves is above the next share of the error allowed.
constexpr std::size_t checking_period = 6;
constexpr double negligible_remainder = 0.01, converged_remainder = 0.1;
constexpr int most_newton_steps = 4;
/// The derivatives' weights only ever fall, and slowly after the first steps.
constexpr std::size_t weighing_period = 4, first_steps = 16;
/// A refused step shrinks to no less than these shares: a first guess may be far off.
constexpr double deepest_first_cut = 1e-3, deepest_cut = 0.2;
/// Keeps a ratio of errors within the range of a float.
constexpr double largest_ratio = 1e12;

}  // namespace

Bdf::Bdf(Equations& equations, StackedSystem& system)
    : equations_(equations),
      system_(system),
      lu_(equations.states(), equations.layout().jacobian),
      f_(equations.states()),
      base_(f_.size()),
      correction_(f_.size()) {}

Outcome Bdf::begin(const Stretch& stretch, const Matrix& y) {
    stretch_ = stretch;
    system_.lay_out(y, StackedSystem::Lanes::moving);
    stride_ = system_.size();
    Span rest = aligned_zeros(memory_, (3 + slots) * stride_);
    for (Span* vector : {&predicted_, &weights_, &slope_}) {
        *vector = rest.first(stride_);
        rest = rest.subspan(stride_);
    }
    points_ = rest;
    latest_ = steps_since_change_ = 0;
    known_points_ = order_ = order_used_ = 1;
    unchecked_steps_ = checking_period;
    times_[0] = 0;
    next_step_ = stretch.first_step;
    system_.pack(y, point(0));
    system_.rates(stretch.start, point(0), slope_.data());
    if (all_finite(slope_)) return {};
    return equations_.failure(stretch.start, y.column(0), "its sensitivities are not finite");
}

Bdf::Factors Bdf::polynomial(double time, std::size_t age, std::size_t count) const {
    // Scaled to the span, the products stay in range whatever the unit of time.
    const double scale = 1 / (times_[slot(age)] - times_[slot(age + count - 1)]);
    Factors gaps{}, factors{};
    for (std::size_t j = 0; j < count; ++j) gaps[j] = (time - times_[slot(age + j)]) * scale;
    for (std::size_t j = 0; j < count; ++j) {
        double above = 1, below = 1;
        for (std::size_t m = 0; m < j; ++m) above *= gaps[m], below *= gaps[m] - gaps[j];
        for (std::size_t m = j + 1; m < count; ++m) above *= gaps[m], below *= gaps[m] - gaps[j];
        factors[slot(age + j)] = above / below;
    }
    return factors;
}

void Bdf::mix(const Factors& factors, double* out) const {
    combine(out, nullptr, 1, factors, points_.data(), stride_, stride_);
}

double Bdf::attempt(double time) {
    const double length = time - elapsed();
    if (known_points_ == 1) {
        // A point on the tangent stands for the past.
        times_[slot(1)] = -length;
        linear_sum(point(slot(1)), 1, point(slot(0)), -length, slope_.data(), stride_);
    }
    const Factors predictor = polynomial(time, 0, order_ + 1);
    const double oldest = times_[slot(order_)], inverse_reach = 1 / (time - oldest);
    Factors past{};
    double inverse_gamma = 0;
    for (std::size_t age = 0; age < order_; ++age) {
        const std::size_t at = slot(age);
        const double inverse_gap = 1 / (time - times_[at]);
        past[at] = predictor[at] * (times_[at] - oldest) * inverse_reach * inverse_gap;
        inverse_gamma += inverse_gap;
    }
    const double gamma = 1 / inverse_gamma, t = stretch_.start + time;
    for (double& factor : past) factor *= gamma;
    double* const next = point(slot(slots - 1));
    mix(predictor, predicted_.data());
    mix(past, next);

    const ConstSpan state = system_.state(predicted_.data());
    equations_.system().evaluate(t, state, f_);
    const Vector& jacobian = equations_.jacobian(t, state);
    lu_.factor(jacobian, gamma);
    const std::size_t width = system_.width();
    for (std::size_t i = 0; i < f_.size(); ++i) {
        base_[i] = next[i * width];
        next[i * width] = base_[i] + gamma * f_[i] - state[i];
    }
    system_.add_forcing(jacobian, gamma, next);
    lu_.solve(next, width);
    for (std::size_t i = 0; i < f_.size(); ++i) next[i * width] += state[i];

    if (known_points_ < first_steps || known_points_ % weighing_period == 0) {
        system_.weigh(point(slot(0)), next, weights_.data());
    } else {
        system_.weigh_states(point(slot(0)), next, weights_.data());
    }
    if (++unchecked_steps_ >= checking_period && !refine_state(t, gamma, next)) return HUGE_VAL;
    return length * inverse_reach *
           std::sqrt(weighted_distance(next, predicted_.data(), weights_.data(), stride_));
}

bool Bdf::refine_state(double t, double gamma, double* next) {
    const std::size_t width = system_.width();
    for (int round = 1; round < most_newton_steps; ++round) {
        equations_.system().evaluate(t, system_.state(next), f_);
        for (std::size_t i = 0; i < f_.size(); ++i)
            correction_[i] = base_[i] + gamma * f_[i] - next[i * width];
        lu_.solve(correction_.data(), 1);
        double squares = 0;
        for (std::size_t i = 0; i < f_.size(); ++i) {
            next[i * width] += correction_[i];
            squares += std::pow(correction_[i] * weights_[i * width], 2);
        }
        if (round == 1 && squares < std::pow(negligible_remainder, 2)) unchecked_steps_ = 0;
        if (squares < std::pow(converged_remainder, 2)) return true;
    }
    return false;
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
            if (known_points_ < first_steps || known_points_ % weighing_period == 0)
                system_.remember(point(latest_));
            ++known_points_;
            order_used_ = order_;
            plan_next_step(length, error * reach / length);
            return {};
        }
        // The older points keep their distance, so the error falls only as a low power of the step.
        const double shrink =
            order_ == 1 ? std::sqrt(aimed_error / error) : std::cbrt(aimed_error / error);
        next_step_ = length * (std::isfinite(error)
                                   ? std::max(shrink, order_ == 1 ? deepest_first_cut : deepest_cut)
                                   : deepest_cut);
        if (refusals > 0 && order_ > 1) --order_;
        steps_since_change_ = 0;
        unchecked_steps_ = checking_period;
    }
}

double Bdf::best_step(std::size_t order, double distance) const {
    // The error of even steps as long as the last: order! h^(order + 1) times the divided
    // difference.
    const double last = elapsed() - times_[slot(1)];
    double above = distance, below = 1;
    for (std::size_t age = 2; age <= order + 1; ++age) {
        above *= double(age - 1);
        below *= (elapsed() - times_[slot(age)]) / last;
    }
    const auto ratio =
        float(std::clamp(aimed_error * below / above, 1 / largest_ratio, largest_ratio));
    return last * std::pow(ratio, 1 / float(order + 1));
}

double Bdf::best_step_at(std::size_t order) {
    mix(polynomial(elapsed(), 1, order + 1), predicted_.data());
    return best_step(order, std::sqrt(weighted_distance(point(latest_), predicted_.data(),
                                                        weights_.data(), stride_)));
}

void Bdf::plan_next_step(double taken, double distance) {
    double best = best_step(order_, distance);
    if (++steps_since_change_ <= order_) {
        next_step_ = std::min(best, (order_ == 1 ? leaps[1] : creep) * taken);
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
    mix(polynomial(elapsed, 0, order_used_ + 1), predicted_.data());
    system_.unpack(predicted_.data(), y);
}

}  // namespace kinest::discretizers
