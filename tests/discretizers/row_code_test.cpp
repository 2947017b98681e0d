#include "common/integration/row_code.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "common/integration/fixed_lu.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest::discretizers {
namespace {

constexpr int test_rows = 7, test_factors = 20;

RowProgram random_program(Random& random, std::size_t width) {
    const auto below = [&](std::size_t count) { return int(random.index(count)); };
    RowProgram program;
    for (int step = 0; step < 2 * test_rows; ++step) {
        for (int i = below(4); i > 0; --i)
            program.terms.push_back({below(test_rows), below(test_factors)});
        for (int i = below(3); i > 0; --i)
            program.addends.push_back({below(width), below(test_factors)});
        program.end_step({.target = step % test_rows,
                          .keeps = below(2) == 0,
                          .scale = below(2) == 0 ? RowProgram::unscaled : below(test_factors)});
    }
    return program;
}

TEST_CASE("a row program gives the same as machine code, at every width") {
    for (std::size_t width = lanes; width <= 30 * lanes; width += lanes) {
        Random random(width);
        const RowProgram program = random_program(random, width);
        Vector factors(test_factors), interpreted(test_rows * width);
        random.add_noise(factors, 1);
        random.add_noise(interpreted, 1);
        Vector compiled = interpreted;
        program.run(factors.data(), interpreted.data(), interpreted.data(), width);
        RowCode({program, width}).run(factors.data(), compiled.data(), compiled.data());
        for (std::size_t i = 0; i < compiled.size(); ++i)
            REQUIRE(compiled[i] == doctest::Approx(interpreted[i]).epsilon(1e-10));
    }
}

TEST_CASE("the fixed factors solve a sparse system, and leave an infinite slope out") {
    constexpr double shift = 9;
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
        Random random(seed);
        Pattern pattern;
        // The last column stands for a parameter.
        for (int cell = 0; cell < test_rows * (test_rows + 1); ++cell) {
            if (cell == 0 || random.uniform() < 0.35)
                pattern.push_back({cell % test_rows, cell / test_rows});
        }
        FixedLu lu(test_rows, pattern);
        Vector values(pattern.size() + test_rows);
        random.add_noise(values, 1);
        std::ranges::copy(values, lu.linearized().begin());
        if (seed % 2 == 1) {
            lu.linearized().front() = HUGE_VAL;
            values.front() = 0;
        }
        const Vector zeros(test_rows);
        const ConstSpan x = lu.newton_step(shift, zeros.data(), zeros.data());
        Vector again(values.end() - test_rows, values.end()), remainder = again;
        lu.solve(again.data());
        for (std::size_t i = 0; i < pattern.size(); ++i) {
            if (pattern[i].column < test_rows)
                remainder[pattern[i].row] += values[i] * x[pattern[i].column];
        }
        for (std::size_t i = 0; i < x.size(); ++i) {
            CHECK(remainder[i] == doctest::Approx(shift * x[i]).epsilon(1e-12));
            CHECK(again[i] == doctest::Approx(x[i]).epsilon(1e-12));
        }
    }
}

}  // namespace
}  // namespace kinest::discretizers
