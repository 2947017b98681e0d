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

}  // namespace kinest
