#include "framework/estimation/distributions.hpp"

#include <boost/math/distributions/chi_squared.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <limits>

namespace kinest {
namespace {

namespace policies = boost::math::policies;
using Policy = policies::policy<policies::promote_double<false>,
                                policies::domain_error<policies::ignore_error>,
                                policies::overflow_error<policies::ignore_error>,
                                policies::evaluation_error<policies::ignore_error>>;

}  // namespace

double interval_factor(double confidence, double freedom) {
    if (!(freedom > 0)) return std::numeric_limits<double>::quiet_NaN();
    return quantile(boost::math::students_t_distribution<double, Policy>(std::min(freedom, 1e17)),
                    (1 + confidence) / 2);
}

double chi_square_probability(double value, double freedom) {
    return cdf(boost::math::chi_squared_distribution<double, Policy>(freedom), value);
}

double chi_square_quantile(double probability, double freedom) {
    return quantile(boost::math::chi_squared_distribution<double, Policy>(freedom), probability);
}

double chi_square_tail(double value, double freedom) {
    return value > 0 ? boost::math::gamma_q(freedom / 2, value / 2, Policy()) : 1;
}

double variance_ratio_tail(double ratio, double upper_freedom, double lower_freedom) {
    if (!(ratio > 0)) return 1;
    return boost::math::ibeta(lower_freedom / 2, upper_freedom / 2,
                              lower_freedom / (lower_freedom + upper_freedom * ratio), Policy());
}

}  // namespace kinest
