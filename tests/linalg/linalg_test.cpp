#include "kinest/toolkit/linalg.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "kinest/toolkit/box_qp.hpp"
#include "kinest/toolkit/random.hpp"

using namespace kinest;

namespace {

Matrix random_matrix(std::size_t rows, std::size_t columns, std::uint64_t seed) {
    Matrix a(rows, columns);
    Random(seed).add_noise(a.values(), 1);
    return a;
}

double distance(Matrix a, const Matrix& b) {
    add_scaled(a.values(), -1, b.values());
    return std::sqrt(squared_norm(a.values()));
}

}  // namespace

TEST_CASE("products agree with their definition for every tile overhang") {
    for (std::size_t inner = 1; inner <= 9; ++inner) {
        const Matrix a = random_matrix(inner + 2, inner, 1),
                     b = random_matrix(inner, 10 - inner, 2);
        Matrix expected(a.rows(), b.columns());
        for (std::size_t i = 0; i < a.rows(); ++i) {
            for (std::size_t j = 0; j < b.columns(); ++j) {
                for (std::size_t k = 0; k < inner; ++k) expected(i, j) += a(i, k) * b(k, j);
            }
        }
        CHECK(distance(multiply(a, b), expected) < 1e-13);
        CHECK(distance(cross(transpose(a), b), expected) < 1e-13);
    }
}

TEST_CASE("factorisations solve, and refuse singular matrices") {
    const Matrix a = random_matrix(7, 7, 3), gram = cross(a, a);
    Cholesky cholesky;
    REQUIRE(cholesky.factor(gram));
    CHECK(distance(multiply(gram, cholesky.inverse()), identity(7)) < 1e-9);
    Lu lu;
    REQUIRE(lu.factor(a));
    Matrix x = identity(7);
    lu.solve(x);
    CHECK(distance(multiply(a, x), identity(7)) < 1e-11);
    CHECK(distance(least_squares(a, identity(7)), x) < 1e-10);
    CHECK_FALSE(cholesky.factor(Matrix(2, 2, 1)));
    CHECK_FALSE(lu.factor(Matrix(2, 2, 1)));
}

TEST_CASE("a truncated SVD finds the leading values and the rank") {
    const Matrix a = multiply(random_matrix(60, 3, 4), random_matrix(3, 40, 5));
    const Vector exact = svd(a).values, leading = truncated_svd(a, 4).values;
    for (std::size_t k = 0; k < 3; ++k)
        CHECK(leading[k] == doctest::Approx(exact[k]).epsilon(1e-10));
    CHECK(leading[3] < 1e-10);
    CHECK(numerical_rank(a) == 3);
}

TEST_CASE("a box QP meets the optimality conditions, also where it is singular") {
    for (std::uint64_t seed = 0; seed < 200; ++seed) {
        const Matrix a = random_matrix(3 + seed % 6, 5, seed);
        const Matrix gram = cross(a, a), b = cross(a, random_matrix(a.rows(), 1, seed + 1000));
        const Vector lower{0, 0, -0.2, 0.1, -1}, upper{9, 0.3, 0.2, 0.1, 1};
        Vector x(5);
        BoxQp(gram).solve(b.values(), lower, upper, x);
        const Vector product = multiply(gram, x);
        for (std::size_t k = 0; k < 5; ++k) {
            const double moved = std::clamp(x[k] + b(k, 0) - product[k], lower[k], upper[k]);
            CHECK(std::abs(moved - x[k]) < 1e-8);
        }
    }
}

TEST_CASE("normal draws have the right moments and tails, and streams differ") {
    Vector draws(400000);
    Random(7).add_noise(draws, 1);
    const auto share = [&](double limit) {
        return double(std::ranges::count_if(draws, [=](double x) { return x > limit; })) / 400000;
    };
    CHECK(std::abs(squared_norm(draws) / 400000 - 1) < 0.007);
    CHECK(std::abs(share(0) - 0.5) < 0.003);
    CHECK(std::abs(share(1.96) - 0.025) < 0.001);
    CHECK(std::abs(share(3.7) - 1.08e-4) < 6e-5);
    CHECK(Random(7, 1).uniform() != Random(7, 2).uniform());
    CHECK(Random(7, 1).uniform() == Random(7, 1).uniform());
}
