#include "framework/estimation/term.hpp"

#include <limits>

#include "framework/estimation/distributions.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest {
namespace {

/// With less left over, a variance cannot be estimated.
constexpr double least_term_freedom = 0.1;

}  // namespace

double Part::correction() const {
    if (!estimated) return 1;
    return freedom > least_term_freedom ? cells / freedom
                                        : std::numeric_limits<double>::quiet_NaN();
}

double Part::draw_inflation(Random& random) const {
    return estimated ? freedom / chi_square_quantile(random.uniform(), freedom) : 1;
}

}  // namespace kinest
