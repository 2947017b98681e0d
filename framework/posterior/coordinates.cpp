#include "framework/posterior/coordinates.hpp"

#include <cmath>

namespace kinest {
namespace {

/// However wide the margin, this share of the way between two bounds is far enough.
constexpr double widest_margin = 0.25;

double logistic(double x) { return 1 / (1 + std::exp(-x)); }

/// The logarithm of a common value has Student's tails, which a prior flat in the value outgrows.
bool has_log_prior(const Parameter& parameter) {
    if (!parameter.prior || parameter.prior->kind == Prior::Kind::uniform)
        return parameter.log_scale || (parameter.varies && parameter.lower >= 0);
    return parameter.prior->kind == Prior::Kind::log_normal;
}

}  // namespace

Coordinate::Coordinate(const Parameter& parameter)
    : log_scale_(parameter.log_scale),
      log_prior_(has_log_prior(parameter)),
      lower_(log_scale_ || log_prior_ ? std::max(parameter.lower, 0.0) : parameter.lower),
      upper_(parameter.upper) {
    if (!log_scale_) return;
    lower_ = std::log(lower_);
    upper_ = std::log(upper_);
}

bool Coordinate::enclosed() const { return std::isfinite(lower_) && std::isfinite(upper_); }

bool Coordinate::bounded() const { return std::isfinite(lower_) || std::isfinite(upper_); }

double Coordinate::scaled_at(double x) const {
    if (enclosed()) {
        return x < 0 ? lower_ + (upper_ - lower_) * logistic(x)
                     : upper_ - (upper_ - lower_) * logistic(-x);
    }
    if (!bounded()) return x;
    return std::isfinite(lower_) ? lower_ + std::exp(x) : upper_ - std::exp(-x);
}

double Coordinate::scaled_slope(double x) const {
    if (enclosed()) return (upper_ - lower_) * logistic(x) * logistic(-x);
    if (!bounded()) return 1;
    return std::exp(std::isfinite(lower_) ? x : -x);
}

double Coordinate::value_at(double x) const {
    return log_scale_ ? std::exp(scaled_at(x)) : scaled_at(x);
}

double Coordinate::slope(double x) const {
    return scaled_slope(x) * (log_scale_ ? value_at(x) : 1);
}

double Coordinate::locate(double value, double margin) const {
    if (log_scale_) {
        margin = std::min(margin / value, 1.0);
        value = std::log(value);
    }
    margin = std::min(margin, widest_margin * (upper_ - lower_));
    const double below = std::max(value - lower_, margin), above = std::max(upper_ - value, margin);
    if (enclosed()) return std::log(below / above);
    if (!bounded()) return value;
    return std::isfinite(lower_) ? std::log(below) : -std::log(above);
}

double Coordinate::log_measure(double x) const {
    return std::log(log_prior_ ? slope(x) / value_at(x) : slope(x));
}

}  // namespace kinest
