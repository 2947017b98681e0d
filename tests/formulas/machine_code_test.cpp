#include "kinest/toolkit/machine_code.hpp"

#include <bit>
#include <cmath>
#include <cstdint>

#include "kinest/toolkit/random.hpp"
#include "sdk/toolkit/formula/operations.hpp"
#include "tests/support/support.hpp"

namespace kinest::testing {
namespace {

/// Appends each instruction's value to `values`. Every third one, and the first input, is a result.
formula::Program::Routine random_routine(Random& random, Vector& values) {
    using enum formula::Operation;
    const std::vector common{add, subtract, multiply, divide, gate, gated_divide, negate, within};
    const std::vector called{min, clipped_power, abs, tanh};
    formula::Program::Routine routine{.first = std::uint32_t(values.size()), .results = {0}};
    for (int i = 0; i < 80; ++i) {
        const auto& kind = random.uniform() < 0.05 ? called : common;
        const formula::Operation operation = kind[random.index(kind.size())];
        const auto a = std::uint32_t(random.index(values.size()));
        const auto b = std::uint32_t(random.index(values.size()));
        if (i % 3 == 0) routine.results.push_back(std::uint32_t(values.size()));
        routine.instructions.push_back({operation, a, b});
        values.push_back(formula::compute(operation, values[a], values[b]));
    }
    return routine;
}

TEST_CASE("machine code gives the interpreter's results to the last bit") {
    std::size_t numbers = 0;
    for (std::uint64_t seed = 0; seed < 100; ++seed) {
        Random random(seed);
        Vector registers{0, 1, random.normal(), random.normal(), random.normal()};
        Vector expected = registers;
        const formula::Program::Routine routine = random_routine(random, expected);
        const formula::MachineCode code(routine);
        if (code.function() == nullptr) return;
        registers.resize(expected.size());
        Vector results(routine.results.size());
        code.function()(registers.data(), results.data());
        for (std::size_t i = 0; i < results.size(); ++i) {
            const double value = expected[routine.results[i]];
            if (std::isnan(value) && std::isnan(results[i])) continue;
            REQUIRE(std::bit_cast<std::uint64_t>(results[i]) ==
                    std::bit_cast<std::uint64_t>(value));
            ++numbers;
        }
    }
    CHECK(numbers > 1000);
}

}  // namespace
}  // namespace kinest::testing
