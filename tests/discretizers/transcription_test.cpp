#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "recipe.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

const std::vector<std::string> forms = {
    R"({"type": "multiple_shooting", "intervals": 3, "tolerance": 1e-11})",
    R"({"type": "collocation", "elements": 3, "points": 2})",
    R"({"type": "collocation", "elements": 3, "points": 2, "scheme": "legendre"})"};

const std::vector<std::string> recipe_names = {
    "series", "linear series", "second order", "linear doses",    "coincident events",
    "switch", "algebraic",     "late pulse",   "algebraic switch"};

Transcription::Point evaluate(Transcription& form, const Vector& all, bool derivatives) {
    const std::size_t count = form.structure().start.size();
    Transcription::Point point;
    REQUIRE(form.evaluate(ConstSpan(all).first(count), ConstSpan(all).subspan(count), derivatives,
                          point));
    return point;
}

/// The largest error in one column of a sparse Jacobian, against central differences.
double column_error(const Pattern& pattern, const Vector& values, std::size_t column, double step,
                    ConstSpan ahead, ConstSpan behind) {
    Vector errors(ahead.size());
    for (std::size_t i = 0; i < errors.size(); ++i) errors[i] = (ahead[i] - behind[i]) / (2 * step);
    for (std::size_t i = 0; i < pattern.size(); ++i) {
        if (std::size_t(pattern[i].column) == column) errors[pattern[i].row] -= values[i];
    }
    double largest = 0;
    for (const double error : errors) largest = std::max(largest, std::abs(error));
    return largest;
}

}  // namespace

TEST_CASE("a transcription starts on the simulation, and follows its sensitivities") {
    for (const std::string& settings : forms) {
        for (const std::string& name : recipe_names) {
            INFO(name, " with ", settings);
            const Recipe recipe = recipe_named(name);
            const auto simulator = make_simulator(settings, recipe);
            const Samples simulated = simulate(*simulator, recipe.parameters, {true});
            const auto form = simulator->transcribe(recipe.parameters, {});
            REQUIRE(form);
            Transcription::Point point;
            REQUIRE(form->evaluate(form->structure().start, recipe.parameters, true, point));
            for (std::size_t i = 0; i < point.constraints.size(); ++i) {
                CHECK(std::abs(point.constraints[i]) < 1e-8 * form->structure().typical_sizes[i]);
            }
            CHECK(relative_error(point.samples.values, simulated.values) < 1e-8);
            CHECK(sensitivity_error(point.samples, simulated, recipe.parameters) < 1e-6);
            CHECK_FALSE(form->outdated(recipe.parameters));
        }
    }
}

TEST_CASE("a transcription's Jacobians match differences, away from its constraints") {
    for (const std::string& settings : forms) {
        for (const std::string& name : recipe_names) {
            const Recipe recipe = recipe_named(name);
            const auto form = make_simulator(settings, recipe)->transcribe(recipe.parameters, {});
            REQUIRE(form);
            const Transcription::Structure& shape = form->structure();
            Vector all = shape.start;
            all.insert(all.end(), recipe.parameters.begin(), recipe.parameters.end());
            Vector sizes = shape.typical_sizes;
            sizes.insert(sizes.end(), recipe.parameters.begin(), recipe.parameters.end());
            for (std::size_t i = 0; i < all.size(); ++i) all[i] += 1e-3 * std::sin(i) * sizes[i];
            const Transcription::Point point = evaluate(*form, all, true);
            const double allowed = 1e-5 * std::ranges::max(point.samples.values.values());
            for (std::size_t column = 0; column < all.size(); ++column) {
                INFO(name, " with ", settings, ", column ", column);
                const double step = 1e-5 * sizes[column];
                Vector moved = all;
                moved[column] += step;
                const Transcription::Point ahead = evaluate(*form, moved, false);
                moved[column] -= 2 * step;
                const Transcription::Point behind = evaluate(*form, moved, false);
                CHECK(column_error(shape.constraint_jacobian, point.constraint_jacobian, column,
                                   step, ahead.constraints,
                                   behind.constraints) < allowed / sizes[column]);
                CHECK(column_error(shape.sample_jacobian, point.sample_jacobian, column, step,
                                   ahead.samples.values.values(),
                                   behind.samples.values.values()) < allowed / sizes[column]);
            }
        }
    }
}

TEST_CASE("nodes start from the measurements") {
    const Recipe recipe = recipe_named("series");
    Matrix measured(recipe.times.size(), 3, NAN);
    std::ranges::fill(measured.column(1), 7e-4);
    measured(6, 1) = NAN;
    const auto form = make_simulator(R"({"type": "multiple_shooting", "intervals": 2})", recipe)
                          ->transcribe(recipe.parameters, measured);
    const Vector& start = form->structure().start;
    REQUIRE(start.size() == 3);
    CHECK(start[0] / exact_samples(recipe).values(6, 0) == doctest::Approx(1));
    CHECK(start[1] == 7e-4);
}

TEST_CASE("a mesh is outdated once it is too coarse, or events have changed places") {
    const Recipe series = recipe_named("series");
    const auto chosen =
        make_simulator(R"({"type": "collocation"})", series)->transcribe(series.parameters, {});
    CHECK_FALSE(chosen->outdated(Vector{2.1, 0.21, 1e-3}));
    CHECK(chosen->outdated(Vector{60, 0.2, 1e-3}));

    const Recipe doses = recipe_named("doses");
    const auto given = make_simulator(forms[1], doses)->transcribe(doses.parameters, {});
    CHECK_FALSE(given->outdated(Vector{5, 0.7, 1.8, 0.4}));
    CHECK(given->outdated(Vector{0.7, 0.6, 3.2, 0.4}));
}

TEST_CASE("each collocation scheme has its order") {
    Recipe recipe = recipe_named("series");
    recipe.times = {3};
    const Matrix exact = exact_samples(recipe).values;
    for (const std::string scheme : {"radau", "legendre"}) {
        for (int points = 1; points <= 5; ++points) {
            const auto error = [&](int elements) {
                const Node settings = Node::object({{"type", "collocation"},
                                                    {"scheme", scheme},
                                                    {"points", points},
                                                    {"elements", elements}});
                const auto simulator = make_simulator(to_json(settings), recipe);
                CHECK(relative_error(simulator->refined_values(recipe.parameters).value(), exact) <
                      1e-9);
                return relative_error(simulate(*simulator, recipe.parameters).values, exact);
            };
            INFO(scheme, " with ", points);
            const int elements = points < 4 ? 32 : 3;
            const double order = 2 * points - (scheme == "radau" ? 1 : 0);
            CHECK(std::abs(std::log2(error(elements) / error(2 * elements)) - order) < 0.3);
        }
    }
}
