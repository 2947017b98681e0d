#include "framework/decision/forecast.hpp"

#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <numbers>

#include "framework/estimation/distributions.hpp"

namespace kinest::decision {
namespace {

/// Beyond this, Student's distribution is the normal one to six digits.
constexpr double normal_freedom = 1e6;
/// Student's quantiles grow without limit below this, where Satterthwaite's rule no longer holds.
constexpr double least_forecast_freedom = 1;

double student_probability(double value, double freedom) {
    namespace policies = boost::math::policies;
    using Policy = policies::policy<policies::promote_double<false>,
                                    policies::domain_error<policies::ignore_error>>;
    if (std::isnan(value) || !(freedom > 0)) return NAN;
    if (freedom > normal_freedom) return std::erfc(-value / std::numbers::sqrt2) / 2;
    return cdf(boost::math::students_t_distribution<double, Policy>(freedom), value);
}

}  // namespace

Forecast Forecast::widened(double deviation, double its_freedom) const {
    if (deviation == 0) return *this;
    Forecast out = *this;
    out.error = std::hypot(error, deviation);
    const double doubt = std::pow(error / out.error, 2) / std::sqrt(freedom) +
                         std::pow(deviation / out.error, 2) / std::sqrt(its_freedom);
    out.freedom = std::max(std::pow(doubt, -2), least_forecast_freedom);
    return out;
}

double Forecast::quantile(double probability) const {
    if (error == 0) return value;
    return value + shift + error * interval_factor(2 * probability - 1, freedom);
}

std::array<double, 2> Forecast::interval(double confidence) const {
    const double high = quantile((1 + confidence) / 2);
    return {2 * (value + shift) - high, high};
}

double Forecast::risk(double bound, double side) const {
    const double excess = side * (value + shift - bound);
    if (error == 0) return excess > 0 ? 1 : 0;
    return student_probability(excess / error, freedom);
}

}  // namespace kinest::decision
