#include "framework/decision/margin_correction.hpp"

#include <cmath>

namespace kinest::decision {
namespace {

/// The aim lies this share of the margin inside the limit, and may be missed by as much.
constexpr double agreeing_margin = 0.005;
/// New choices change the ratio, so a secant lengthens or shortens each step, within these.
constexpr double shortest_step = 0.25, longest_step = 2;
/// A linearised margin that is this many times too small says nothing of how the real one changes.
constexpr double largest_factor = 1e3;

}  // namespace

double MarginCorrection::at(const Standing& linear) const {
    return std::expm1(log_factor_) * side_ * (linear.reach - linear.value) + added_;
}

bool MarginCorrection::follow(const Standing& linear, const Standing& drawn) {
    const double straight = side_ * (linear.reach - linear.value);
    const double real = side_ * (drawn.reach - linear.value);
    const double slack = agreeing_margin * std::abs(real), wanted = real + slack;
    const bool agreed = !(std::abs(straight + at(linear) - wanted) > slack);
    if (!(wanted > 0 && wanted < largest_factor * straight)) {
        log_factor_ = 0;
        added_ = std::isfinite(wanted - straight) ? wanted - straight : 0;
        last_.reset();
        return agreed;
    }
    const double miss = std::log(wanted / straight) - log_factor_;
    const double secant = last_ ? (log_factor_ - last_->log_factor) / (last_->miss - miss) : 1;
    last_ = {log_factor_, miss};
    log_factor_ += miss * (secant > 0 ? std::clamp(secant, shortest_step, longest_step) : 1);
    added_ = 0;
    return agreed;
}

}  // namespace kinest::decision
