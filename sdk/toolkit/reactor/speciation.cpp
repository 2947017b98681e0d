// With L the content and u the potentials, c = exp(offsets + L'u) obeys every law of mass action,
// and L c = totals where the convex function sum(c) - totals'u is least.
#include "speciation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "kinest/toolkit/helpers.hpp"

namespace kinest::reactor {
namespace {

constexpr double rounding = std::numeric_limits<double>::epsilon();
/// As shares of the largest total: what stands in for a total of zero, whose logarithm does not
/// exist, and the concentration below which a species is reported as absent.
constexpr double trace = 1e-60;
constexpr double absent = 1e-50;
/// Stands in for a constant on its bound of zero.
constexpr double least_constant = 1e-100;
/// Keeps exp() finite on the way to a solution.
constexpr double largest_logarithm = 600;
/// A Newton step that raises no concentration more than e-fold is sure to descend.
constexpr double largest_rise = 1;
constexpr double largest_fall = 30;
constexpr double largest_balancing_step = 100;
/// Newton's method converges quadratically, and the expansion makes its last step.
constexpr double converged_step = 1e-10;
/// Below this step, concentrations are scaled rather than computed anew, which loses digits.
constexpr double small_step = 1e-3;
/// A strong complex may need one step for each factor e of its constant.
constexpr int most_iterations = 600;
/// Each pass gains up to 16 digits on a derivative, until its totals hold to this share.
constexpr int most_passes = 12;
constexpr double slope_error = 1e-12;
/// How far inside the feasible totals a point is put that had left them.
constexpr double feasible_margin = 1e-13;

}  // namespace

Speciation::Speciation(Matrix content, Matrix formation)
    : content_(std::move(content)),
      formation_(std::move(formation)),
      totals_(content_.rows()),
      constants_(formation_.columns()),
      offsets_(species()),
      potentials_(totals_.size()),
      concentrations_(species()),
      step_(totals_.size()),
      changes_(species()) {}

void Speciation::solve(ConstSpan given, Span expansion) {
    bool solved = false;
    if (read(given)) {
        if (!warm_) start_cold();
        solved = converge();
        if (!solved) {
            make_totals_feasible();
            start_cold();
            solved = converge();
        }
    }
    warm_ = solved;
    if (solved) return write_expansion(expansion);
    std::ranges::fill(expansion, std::numeric_limits<double>::quiet_NaN());
}

bool Speciation::read(ConstSpan given) {
    if (!all_finite(given)) return false;
    scale_ = 0;
    for (std::size_t j = 0; j < totals_.size(); ++j) scale_ = std::max(scale_, std::abs(given[j]));
    if (scale_ < trace) scale_ = trace;
    for (std::size_t j = 0; j < totals_.size(); ++j) {
        bool has_sign = false;
        for (std::size_t i = 0; i < species(); ++i) has_sign = has_sign || content_(j, i) < 0;
        totals_[j] = has_sign ? given[j] : std::max(given[j], trace * scale_);
    }
    std::ranges::fill(offsets_, 0.0);
    for (std::size_t r = 0; r < constants_.size(); ++r) {
        const double constant = given[totals_.size() + r];
        if (constant < 0) return false;
        constants_[r] = std::max(constant, least_constant);
        add_scaled(offsets_, std::log(constants_[r]), formation_.column(r));
    }
    return true;
}

void Speciation::start_cold() {
    for (std::size_t j = 0; j < totals_.size(); ++j) {
        potentials_[j] = std::log(std::max(std::abs(totals_[j]), trace * scale_));
    }
}

void Speciation::make_totals_feasible() {
    Matrix wanted(totals_.size(), 1);
    std::ranges::transform(totals_, wanted.data(), [&](double total) { return total / scale_; });
    const Matrix nearest = nonnegative_least_squares(content_, wanted);
    for (std::size_t i = 0; i < species(); ++i) {
        concentrations_[i] = scale_ * (nearest(i, 0) + feasible_margin);
    }
    totals_ = multiply(content_, concentrations_);
}

void Speciation::set_concentrations() {
    for (std::size_t i = 0; i < species(); ++i) {
        const double logarithm = offsets_[i] + dot(content_.column(i), potentials_);
        concentrations_[i] = std::exp(std::min(logarithm, largest_logarithm));
    }
}

bool Speciation::converge() {
    set_concentrations();
    if (totals_.empty()) return true;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
        balance_each_total();
        if (!factor()) continue;
        if (set_residuals(totals_, concentrations_, 2 * rounding) ||
            take_newton_step() < converged_step)
            return true;
    }
    return false;
}

/// Crosses many decades in one step, where Newton's method would cross one factor e.
void Speciation::balance_each_total() {
    for (std::size_t j = 0; j < totals_.size(); ++j) {
        double held = std::max(-totals_[j], 0.0), owed = std::max(totals_[j], 0.0);
        double most = 0, least = 0;
        for (std::size_t i = 0; i < species(); ++i) {
            const double count = content_(j, i);
            (count > 0 ? held : owed) += std::abs(count) * concentrations_[i];
            most = std::max(most, count);
            least = std::min(least, count);
        }
        if (held <= 2 * owed && owed <= 2 * held) continue;
        const double gap = std::log(owed) - std::log(held);
        potentials_[j] +=
            std::clamp(gap, -largest_balancing_step, largest_balancing_step) / (most - least);
        set_concentrations();
    }
}

bool Speciation::factor() {
    const std::size_t count = totals_.size();
    hessian_.reset(count, count);
    for (std::size_t i = 0; i < species(); ++i) {
        for (std::size_t j = 0; j < count; ++j) {
            if (content_(j, i) == 0) continue;
            add_scaled(hessian_.column(j), content_(j, i) * concentrations_[i], content_.column(i));
        }
    }
    // Beside a strong complex, the free species are lost in rounding.
    for (std::size_t j = 0; j < count; ++j) hessian_(j, j) *= 1 + 2 * double(count) * rounding;
    return cholesky_.factor(hessian_);
}

/// Puts `totals` less L `amounts` in `step_`. True if that is within `share` of its terms.
bool Speciation::set_residuals(ConstSpan totals, ConstSpan amounts, double share) {
    bool negligible = true;
    for (std::size_t j = 0; j < totals.size(); ++j) {
        double size = std::abs(step_[j] = totals[j]);
        for (std::size_t i = 0; i < species(); ++i) {
            step_[j] -= content_(j, i) * amounts[i];
            size += std::abs(content_(j, i) * amounts[i]);
        }
        negligible = negligible && std::abs(step_[j]) <= share * size;
    }
    return negligible;
}

/// Returns the largest change of a concentration's logarithm that a full step would make.
double Speciation::take_newton_step() {
    cholesky_.solve(step_);
    double rise = 0, fall = 0;
    for (std::size_t i = 0; i < species(); ++i) {
        changes_[i] = dot(content_.column(i), step_);
        rise = std::max(rise, changes_[i]);
        fall = std::max(fall, -changes_[i]);
    }
    if (!all_finite(changes_)) return HUGE_VAL;
    const double length = std::max(rise, fall);
    add_scaled(potentials_, 1 / std::max({1.0, rise / largest_rise, fall / largest_fall}), step_);
    if (length > small_step) {
        set_concentrations();
    } else {
        for (std::size_t i = 0; i < species(); ++i) concentrations_[i] *= std::exp(changes_[i]);
    }
    return length;
}

void Speciation::write_expansion(Span expansion) {
    const std::size_t count = totals_.size();
    const Span solved = expansion.subspan(species(), inputs());
    std::ranges::fill(solved, 0.0);
    for (std::size_t i = 0; i < species(); ++i) {
        expansion[i] = concentrations_[i] < absent * scale_ ? 0 : concentrations_[i];
        add_scaled(solved.first(count), expansion[i], content_.column(i));
    }
    std::ranges::copy(constants_, solved.begin() + std::ptrdiff_t(count));

    for (std::size_t k = 0; k < inputs(); ++k)
        differentiate(k, expansion.subspan(species() + inputs() + k * species(), species()));
}

/// dc = c (d offsets + L'du), with du such that L dc = d totals. Where a constant is tiny, the two
/// parts all but cancel for the species that prevails, so the solve is repeated on what it leaves.
void Speciation::differentiate(std::size_t input, Span slopes) {
    const std::size_t count = totals_.size();
    for (std::size_t i = 0; i < species(); ++i) {
        slopes[i] = input < count ? 0
                                  : concentrations_[i] * formation_(i, input - count) /
                                        constants_[input - count];
    }
    wanted_.assign(count, 0.0);
    if (input < count) wanted_[input] = 1;
    for (int pass = 0; pass < most_passes && !set_residuals(wanted_, slopes, slope_error); ++pass) {
        cholesky_.solve(step_);
        for (std::size_t i = 0; i < species(); ++i)
            slopes[i] += concentrations_[i] * dot(content_.column(i), step_);
    }
}

}  // namespace kinest::reactor
