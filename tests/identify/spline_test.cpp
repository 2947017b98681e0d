#include "framework/identify/spline.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "kinest/toolkit/random.hpp"

using namespace kinest;
using identify::SmoothingSpline;

TEST_CASE("Without stiffness a spline interpolates, and with much it is the regression line") {
    const Vector times{0, 1, 2.5, 3, 5}, values{1, 3, 2, 5, 4};
    const SmoothingSpline loose(times, values, 0), stiff(times, values, 1e9);
    for (std::size_t i = 0; i < times.size(); ++i)
        CHECK(loose.at(times[i]).value == doctest::Approx(values[i]));
    const double slope = 8.5 / 14.8;
    for (const double time : {-1.0, 0.3, 2.3, 7.0}) {
        CHECK(stiff.at(time).slope == doctest::Approx(slope));
        CHECK(stiff.at(time).value == doctest::Approx(3 + slope * (time - 2.3)));
    }
}

TEST_CASE("Cross-validation removes noise, whatever the unit of time") {
    for (const double unit : {1e-6, 1.0, 1e5}) {
        Random random(3);
        Vector times, values;
        for (double time = 0; time < 6; time += random.uniform(0.01, 0.09)) {
            times.push_back(time * unit);
            values.push_back(std::sin(time) + 0.05 * random.normal());
        }
        const SmoothingSpline spline(times, values);
        for (const double time : {1.0, 2.0, 3.0, 4.0, 5.0}) {
            CHECK(std::abs(spline.at(time * unit).value - std::sin(time)) < 0.03);
            CHECK(std::abs(spline.at(time * unit).slope * unit - std::cos(time)) < 0.08);
        }
    }
}

TEST_CASE("One point gives a level, and two a line") {
    CHECK(SmoothingSpline({2}, {7}).at(5).value == 7);
    CHECK(SmoothingSpline({0, 2}, {1, 2}).at(3).value == doctest::Approx(2.5));
}
