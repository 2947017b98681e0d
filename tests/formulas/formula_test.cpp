#include <cmath>
#include <numbers>

#include "kinest/toolkit/formula_parser.hpp"
#include "kinest/toolkit/parameter_formulas.hpp"
#include "kinest/toolkit/random.hpp"
#include "tests/support/support.hpp"

namespace kinest::testing {
namespace {

Conditions conditions_with(const std::string& constants = "{}") {
    return {.parameters = {{"a", 2}, {"b", 3}, {"BH+", 5}}, .constants = parse_json(constants)};
}

double value_of(const std::string& formula, const Vector& at = {2, 3, 5},
                Vector* gradient = nullptr, const std::string& constants = "{}") {
    const ParameterFormulas compiled(conditions_with(constants), {formula});
    Vector used;
    for (const std::size_t index : compiled.parameters()) used.push_back(at[index]);
    Matrix jacobian;
    const double value = compiled.evaluate(used, &jacobian).front();
    if (gradient != nullptr) {
        gradient->assign(at.size(), 0.0);
        for (std::size_t i = 0; i < used.size(); ++i) {
            (*gradient)[compiled.parameters()[i]] = jacobian(0, i);
        }
    }
    return value;
}

std::string error_of(const std::string& formula, const std::string& constants = "{}") {
    return input_error([&] { value_of(formula, {2, 3, 5}, nullptr, constants); });
}

struct Drawn {
    std::string text;
    double value = 0;
};

/// A formula with its value, computed apart from the compiler. Every part exists and is moderate.
Drawn draw(Random& random, const Vector& at, int depth) {
    if (depth == 0) {
        const std::vector<Drawn> leaves{{"a", at[0]}, {"b", at[1]}, {"[BH+]", at[2]}, {"0", 0},
                                        {"1", 1},     {"0.5", 0.5}, {"(-a)", -at[0]}};
        return leaves[random.index(leaves.size())];
    }
    const auto [p, x] = draw(random, at, depth - 1);
    const auto [q, y] = draw(random, at, int(random.index(depth)));
    const std::string positive = "(1 + " + p + "^2)";
    const double z = 1 + x * x;
    const std::vector<Drawn> choices{
        {"(" + p + " + " + q + ")", x + y},
        {"(" + p + " - " + q + ")", x - y},
        {"(" + p + "*" + q + ")", x * y},
        {"(-" + p + ")", -x},
        {"(" + q + "/" + positive + ")", y / z},
        {"(" + positive + "^sin(" + q + "))", std::pow(z, std::sin(y))},
        {"(" + positive + "**-2)", 1 / (z * z)},
        {"exp(cos(" + p + "))", std::exp(std::cos(x))},
        {"log" + positive, std::log(z)},
        {"log10" + positive, std::log10(z)},
        {"sqrt" + positive, std::sqrt(z)},
        {"tanh(" + p + ")", std::tanh(x)},
        {"abs(" + p + " - 0.123)", std::abs(x - 0.123)},
        {"min(" + p + ", " + q + " + 0.123)", std::min(x, y + 0.123)},
        {"max(" + p + ", " + q + " - 0.123)", std::max(x, y - 0.123)},
        {"(step(" + p + " - 0.123)*" + q + ")", x >= 0.123 ? y : 0},
    };
    return choices[random.index(choices.size())];
}

TEST_CASE("operators bind as in mathematics") {
    const std::vector<std::pair<std::string, double>> cases{
        {"a + b*4", 14},     {"a - b - 1", -2},  {"12/a/b", 2},      {"-a^2", -4},
        {"a^b^2", 512},      {"a**-1", 0.5},     {"a*-b", -6},       {"(a + b)*2", 10},
        {"1e-1*[BH+]", 0.5}, {".5 + 2.", 2.5},   {"step(a - 2)", 1}, {"step(a - b)", 0},
        {"min(b, 7, a)", 2}, {"log10(1000)", 3}, {"(-a)^b", -8},     {"log(a)", std::numbers::ln2}};
    for (const auto& entry : cases) {
        CAPTURE(entry.first);
        CHECK(value_of(entry.first) == doctest::Approx(entry.second).epsilon(1e-14));
    }
}

TEST_CASE("random formulas have their values, and derivatives that match differences") {
    Random random(1);
    for (int trial = 0; trial < 1000; ++trial) {
        const Vector at{random.uniform(-2, 2), random.uniform(-2, 2), random.uniform(0, 2)};
        const Drawn formula = draw(random, at, 4);
        CAPTURE(formula.text);
        Vector gradient;
        CHECK(value_of(formula.text, at, &gradient) ==
              doctest::Approx(formula.value).epsilon(1e-11));
        for (std::size_t i = 0; i < at.size(); ++i) {
            Vector up = at;
            Vector down = at;
            up[i] += 1e-6;
            down[i] -= 1e-6;
            const double slope = (value_of(formula.text, up) - value_of(formula.text, down)) / 2e-6;
            CHECK(gradient[i] == doctest::Approx(slope).epsilon(1e-6));
        }
    }
}

TEST_CASE("a factor that is switched off hides what has no value") {
    Vector gradient;
    CHECK(value_of("step(a - b)*log(a - b)", {2, 3, 5}, &gradient) == 0);
    CHECK(gradient == Vector{0, 0, 0});
    CHECK(std::isnan(value_of("log(a - b)")));
}

TEST_CASE("a steep sigmoid has a slope of zero where its exponential overflows") {
    Vector gradient;
    CHECK(value_of("1/(1 + exp(1000*a))", {2, 3, 5}, &gradient) == 0);
    CHECK(gradient[0] == 0);
}

TEST_CASE("constants may use each other in any order, but not in a circle") {
    Vector gradient;
    CHECK(value_of("x", {2, 3, 5}, &gradient, R"({"x": "y*a", "y": "b + 1"})") == 8);
    CHECK(gradient == Vector{4, 2, 0});
    CHECK_CONTAINS(error_of("x", R"({"x": "y + 1", "y": "2*x"})"), "x -> y -> x");
}

TEST_CASE("a faulty formula is refused with its place and cause") {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"2 a", "at character 3, no operator"},
        {"a +", "at its end, no number, name or '('"},
        {"", "no number, name or '('"},
        {"(a + b", "a missing ')'"},
        {"a + b)", "closes nothing"},
        {"ln(a)", "Did you mean 'log'?"},
        {"exp(a, b)", "which takes one"},
        {"min(a)", "two or more"},
        {"BH+*a", "[BH+]"},
        {"[BH+", "never closed"},
        {"1e999", "out of range"},
        {"a*bb", "Unknown name 'bb'"},
        {std::string(formula::nesting_limit, '(') + "a", "nesting deeper"},
    };
    for (const auto& [text, cause] : cases) CHECK_CONTAINS(error_of(text), cause);
}

TEST_CASE("a long sum is no deep nesting") {
    std::string sum = "a";
    for (int i = 1; i < 20000; ++i) sum += "+a";
    Vector gradient;
    CHECK(value_of(sum, {2, 3, 5}, &gradient) == 40000);
    CHECK(gradient[0] == 20000);
}

}  // namespace
}  // namespace kinest::testing
