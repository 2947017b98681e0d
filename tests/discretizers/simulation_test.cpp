#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "recipe.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

using In = const Inputs&;

const std::vector<std::string> all_settings = {
    R"({"type": "shooting"})", R"({"type": "multiple_shooting"})", R"({"type": "collocation"})",
    R"({"type": "collocation", "scheme": "legendre"})"};

Recipe scalar(Function rates) {
    return {.states = {"A"},
            .parameters = {1},
            .times = {0.5, 2},
            .initial = [](In) { return Numbers{1}; },
            .rates = std::move(rates)};
}

/// Every discretizer must fail on `recipe` in the same way.
void check_failure(const Recipe& recipe, const std::string& state, double time,
                   const std::string& words) {
    for (const std::string& settings : all_settings) {
        for (const bool rough : {false, true}) {
            Samples samples;
            const auto failure = make_simulator(settings, recipe)
                                     ->simulate(recipe.parameters, {true, rough}, samples);
            CAPTURE(settings);
            REQUIRE(failure);
            CAPTURE(failure->cause);
            CHECK(failure->state == state);
            CHECK(failure->time == doctest::Approx(time).epsilon(0.01));
            CHECK(failure->cause.find(words) != std::string::npos);
        }
    }
}

}  // namespace

TEST_CASE("values and sensitivities match closed forms") {
    for (const Recipe& recipe : solvable_recipes()) {
        const Samples exact = exact_samples(recipe);
        for (const std::string& settings : all_settings) {
            INFO(recipe.name, " with ", settings);
            const double allowed = settings.find("shooting") != std::string::npos ? 1e-8 : 5e-8;
            const auto simulator = make_simulator(settings, recipe);
            const Samples full = simulate(*simulator, recipe.parameters, {.sensitivities = true});
            CHECK(relative_error(full.values, exact.values) < allowed);
            CHECK(sensitivity_error(full, exact, recipe.parameters) < 1e-5);
            const Samples plain = simulate(*simulator, recipe.parameters);
            CHECK(relative_error(plain.values, exact.values) < allowed);
            const Samples rough = simulate(*simulator, recipe.parameters, {true, true});
            CHECK(relative_error(rough.values, exact.values) < 3e-5);
            const Samples coarse = simulate(*simulator, recipe.parameters, {true, true, true});
            CHECK(relative_error(coarse.values, exact.values) < 1e-3);
        }
    }
}

TEST_CASE("Robertson's problem gives its published values, also as a DAE") {
    for (const std::string& settings : {all_settings[0], all_settings[2]}) {
        CAPTURE(settings);
        std::vector<Samples> found;
        for (const bool algebraic : {false, true}) {
            const Recipe recipe = robertson(algebraic);
            found.push_back(simulate(*make_simulator(settings, recipe), recipe.parameters, {true}));
            CHECK(found.back().values(1, 0) / 0.7158270687 == doctest::Approx(1).epsilon(1e-7));
            CHECK(found.back().values(1, 1) / 9.185534764e-6 == doctest::Approx(1).epsilon(1e-6));
        }
        for (std::size_t p = 0; p < 3; ++p) {
            CHECK(relative_error(found[0].sensitivities[p], found[1].sensitivities[p]) < 1e-5);
        }
    }
}

TEST_CASE("a result never depends on earlier calls") {
    for (const Recipe& recipe : {recipe_named("stiff series"), recipe_named("algebraic switch"),
                                 recipe_named("linear doses"), robertson(true)}) {
        for (const std::string& settings : {all_settings[0], all_settings[2]}) {
            INFO(recipe.name, " with ", settings);
            const auto simulator = make_simulator(settings, recipe);
            const Samples first = simulate(*simulator, recipe.parameters, {true});
            for (const double factor : {1.7, -1e3, double(NAN)}) {
                Vector other = recipe.parameters;
                other[0] *= factor;
                Samples ignored;
                simulator->simulate(other, {true, true}, ignored);
            }
            const Samples again = simulate(*simulator, recipe.parameters, {true});
            CHECK(relative_error(again.values, first.values) == 0);
            CHECK(relative_error(again.sensitivities[0], first.sensitivities[0]) == 0);
        }
    }
}

TEST_CASE("accuracy does not depend on the units of amount or time") {
    for (const std::string& settings : all_settings) {
        for (const double amount : {1e-12, 1e6}) {
            for (const double time : {1e-9, 1e7}) {
                for (const char* name : {"series", "linear series", "stiff series"}) {
                    INFO(name, " with ", settings, " at ", amount, " and ", time);
                    Recipe recipe = recipe_named(name);
                    recipe.parameters = {recipe.parameters[0] / time, recipe.parameters[1] / time,
                                         amount};
                    for (double& t : recipe.times) t *= time;
                    const Samples exact = exact_samples(recipe);
                    const Samples found =
                        simulate(*make_simulator(settings, recipe), recipe.parameters, {true});
                    CHECK(relative_error(found.values, exact.values) < 5e-8);
                    CHECK(relative_error(found.sensitivities[0], exact.sensitivities[0]) < 1e-5);
                }
            }
        }
    }
}

TEST_CASE("a sample that misses a dose by rounding alone is taken after it") {
    Recipe recipe = recipe_named("doses");
    recipe.times = {3};
    const Matrix after = exact_samples(recipe).values;
    recipe.times = {std::nextafter(3.0, 0.0)};
    for (const std::string& settings : all_settings) {
        const Samples found = simulate(*make_simulator(settings, recipe), recipe.parameters);
        CHECK(relative_error(found.values, after) < 1e-7);
    }
}

TEST_CASE("a lag of zero has the sensitivities of a lag just above zero") {
    Recipe recipe = recipe_named("doses");
    recipe.parameters[1] = 1e-12;
    const Samples exact = exact_samples(recipe);
    recipe.parameters[1] = 0;
    for (const std::string& settings : all_settings) {
        const Samples found =
            simulate(*make_simulator(settings, recipe), recipe.parameters, {true});
        CHECK(sensitivity_error(found, exact, recipe.parameters) < 1e-5);
    }
}

TEST_CASE("a zero-order reaction stops when its reactant is used up") {
    Recipe recipe = scalar([](In in) { return Numbers{-in.p[0] * in.on[0]}; });
    recipe.switches = [](In in) { return in.x; };
    for (const std::string& settings : all_settings) {
        const Samples found = simulate(*make_simulator(settings, recipe), {1}, {true});
        CHECK(found.values(0, 0) == doctest::Approx(0.5));
        CHECK(std::abs(found.values(1, 0)) < 1e-12);
        CHECK(std::abs(found.sensitivities[0](1, 0)) < 1e-9);
    }
}

TEST_CASE("failures name their time, state and cause") {
    SUBCASE("blow-up") {
        check_failure(scalar([](In in) { return Numbers{in.p[0] * in.x[0] * in.x[0]}; }), "A", 1,
                      "without bound");
    }
    SUBCASE("no value") {
        check_failure(scalar([](In) { return Numbers{NAN}; }), "A", 0, "no finite value");
    }
    SUBCASE("chattering") {
        Recipe recipe = scalar([](In in) { return Numbers{1 - 2 * in.on[0]}; });
        recipe.switches = [](In in) { return in.x; };
        check_failure(recipe, "A", 1, "chatters");
    }
    SUBCASE("a bound") {
        Recipe recipe = scalar([](In) { return Numbers{-1}; });
        recipe.lower = {-0.99};
        check_failure(recipe, "A", 2, "lower bound");
    }
    SUBCASE("algebraic equations") {
        Recipe recipe = scalar([](In in) { return Numbers{in.x[1], in.x[0] - 1.0}; });
        recipe.states = {"A", "Z"};
        recipe.algebraic = 1;
        recipe.initial = [](In) { return Numbers{1, 2}; };
        check_failure(recipe, "Z", 0, "higher index");
        recipe.rates = [](In in) { return Numbers{0, in.x[1] * in.x[1] + 1.0}; };
        check_failure(recipe, "Z", 0, "no solution");
    }
}

TEST_CASE("the limit on steps is an option") {
    const Recipe recipe = recipe_named("second order");
    for (const std::string type : {"shooting", "collocation"}) {
        Samples samples;
        const auto failure = make_simulator(R"({"max_steps": 3, "type": ")" + type + "\"}", recipe)
                                 ->simulate(recipe.parameters, {}, samples);
        REQUIRE(failure);
        CHECK(failure->cause.find("max_steps") != std::string::npos);
    }
}

TEST_CASE("a bound chooses the root of an algebraic equation") {
    Recipe recipe = scalar([](In in) {
        return Numbers{-in.x[0], (in.x[1] - in.x[0]) * (in.x[1] + 1.0) * (in.x[1] + 2.0)};
    });
    recipe.states = {"A", "Z"};
    recipe.algebraic = 1;
    recipe.initial = [](In) { return Numbers{1, 50}; };
    recipe.lower = {-HUGE_VAL, 0};
    for (const std::string& settings : all_settings) {
        const Samples found = simulate(*make_simulator(settings, recipe), {1});
        CHECK(found.values(1, 1) == doctest::Approx(std::exp(-2)));
    }
}
