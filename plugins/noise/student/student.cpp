#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <numbers>

#include "kinest/noise.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest {
namespace {

namespace policies = boost::math::policies;
using Policy = policies::policy<policies::promote_double<false>,
                                policies::domain_error<policies::ignore_error>,
                                policies::overflow_error<policies::ignore_error>,
                                policies::evaluation_error<policies::ignore_error>>;

class Student : public IndependentNoise {
public:
    void declare(Options& options) override {
        options.add("freedom", freedom_, "The degrees of freedom: fewer give heavier tails.")
            .between(1, 1000);
    }

    void configured(const Node& /*settings*/) override {
        constant_ = std::log(freedom_ * std::numbers::pi) +
                    2 * std::log(boost::math::tgamma_delta_ratio(freedom_ / 2, 0.5, Policy()));
    }

    [[nodiscard]] Score score(double measured, const CellExpectation& at) const override {
        const double z = (measured - at.value) / at.scale;
        return {(freedom_ + 1) * std::log1p(z * z / freedom_) + 2 * std::log(at.scale) + constant_,
                -2 * (freedom_ + 1) * z / ((freedom_ + z * z) * at.scale)};
    }

    [[nodiscard]] double weight(const CellExpectation& at) const override {
        return (freedom_ + 1) / ((freedom_ + 3) * at.scale * at.scale);
    }

    /// Bailey's polar method, which needs no chi-square.
    [[nodiscard]] double draw_cell(const CellExpectation& at, Random& random) const override {
        const double radius = std::sqrt(freedom_ * (std::pow(random.uniform(), -2 / freedom_) - 1));
        return at.value + at.scale * radius * std::cos(2 * std::numbers::pi * random.uniform());
    }

    [[nodiscard]] double log_probability_below(double limit,
                                               const CellExpectation& at) const override {
        return std::log(cdf(boost::math::students_t_distribution<double, Policy>(freedom_),
                            (limit - at.value) / at.scale));
    }

private:
    double freedom_ = 4;
    /// -2 log of the density's norm.
    double constant_ = 0;
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::Student, "student",
              "Student's t, whose heavy tails let a few wild values count for little")
