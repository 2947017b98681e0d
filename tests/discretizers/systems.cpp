#include <algorithm>
#include <cmath>

#include "recipe.hpp"

// Each `exact` is a closed form, and the parameters keep moving events off the sample times.
namespace kinest::testing {

namespace {

using In = const Inputs&;

Function constant(const Numbers& values) {
    return [values](In) { return values; };
}

Function parameter(std::size_t index) {
    return [index](In in) { return Numbers{in.p[index]}; };
}

Number positive(Number value) { return value.real() >= 0 ? value : 0.0; }

/// A -> B -> C, from A = p[2].
Recipe series(const char* name, double k1, double k2, bool linear) {
    return {.name = name,
            .states = {"A", "B", "C"},
            .parameters = {k1, k2, 1e-3},
            .times = {0, 0.013, 0.1, 0.2, 0.3, 0.4, 0.5, 0.77, 1.9, 2, 4.5, 10},
            .initial =
                [](In in) {
                    return Numbers{in.p[2], 0, 0};
                },
            .rates =
                [](In in) {
                    const Number first = in.p[0] * in.x[0];
                    const Number second = in.p[1] * in.x[1];
                    return Numbers{-first, first - second, second};
                },
            .exact =
                [](In in) {
                    const Number a = exp(-in.p[0] * in.t);
                    const Number gap = in.p[1] - in.p[0];
                    const Number b =
                        in.p[0] * (gap.real() == 0 ? in.t * a * (1.0 - gap * in.t / 2.0)
                                                   : (a - exp(-in.p[1] * in.t)) / gap);
                    return Numbers{in.p[2] * a, in.p[2] * b, in.p[2] * (1.0 - a - b)};
                },
            .linear = linear};
}

Recipe second_order() {
    const auto outputs = [](Number a, In in) { return Numbers{a * a * in.p[0], a + in.t}; };
    return {
        .name = "second order",
        .states = {"A"},
        .parameters = {0.6, 2},
        .times = even_times(5, 40),
        .initial = parameter(1),
        .rates = [](In in) { return Numbers{-in.p[0] * in.x[0] * in.x[0]}; },
        .outputs = [=](In in) { return outputs(in.x[0], in); },
        .exact = [=](In in) { return outputs(in.p[1] / (1.0 + in.p[0] * in.p[1] * in.t), in); }};
}

/// Decay from time p[1] on, with doses of p[3] at time p[2], at 3 (a sample) and at the end.
Recipe doses(const char* name, double begin, double dose_time, bool linear) {
    const Function dose = [](In in) { return Numbers{in.x[0] + in.p[3]}; };
    return {.name = name,
            .states = {"A"},
            .parameters = {0.7, begin, dose_time, 0.4},
            .times = even_times(5, 21),
            .initial = constant({1}),
            .rates = [](In in) { return Numbers{-in.p[0] * in.x[0] * in.after[0]}; },
            .exact =
                [](In in) {
                    Number sum = exp(-in.p[0] * positive(in.t - in.p[1]));
                    for (const Number at : {in.p[2], Number(3), Number(5)}) {
                        if (in.t.real() >= at.real()) sum += in.p[3] * exp(-in.p[0] * (in.t - at));
                    }
                    return Numbers{sum};
                },
            .events = {{parameter(1)},
                       {parameter(2), dose},
                       {constant({3}), dose},
                       {constant({5}), dose},
                       {constant({-1}), dose}},
            .linear = linear};
}

/// Two feeds, which start at the same time by chance.
Recipe coincident() {
    return {.name = "coincident events",
            .states = {"A"},
            .parameters = {1.1, 1.1},
            .times = even_times(3, 13),
            .initial = constant({1}),
            .rates = [](In in) { return Numbers{in.after[0] + 2 * in.after[1] - in.x[0]}; },
            .exact =
                [](In in) {
                    return Numbers{exp(-in.t) + 3.0 - exp(-positive(in.t - in.p[0])) -
                                   2.0 * exp(-positive(in.t - in.p[1]))};
                },
            .events = {{parameter(0)}, {parameter(1)}}};
}

/// Decay at the rate p[0] down to the level p[2], and at p[1] below it. The algebraic form
/// switches on A^2.
Recipe threshold(const char* name, bool algebraic, bool linear) {
    Recipe recipe{
        .name = name,
        .states = {"A"},
        .parameters = {1, 0.3, 0.4},
        .times = even_times(4, 17),
        .initial = constant({1}),
        .rates = [](In in) { return Numbers{-(in.on[0] != 0 ? in.p[0] : in.p[1]) * in.x[0]}; },
        .outputs = [](In in) { return Numbers{in.x[0]}; },
        .exact =
            [](In in) {
                const Number below = positive(in.t + log(in.p[2]) / in.p[0]);
                return Numbers{exp(-in.p[0] * (in.t - below) - in.p[1] * below)};
            },
        .switches = [](In in) { return Numbers{in.x[0] - in.p[2]}; },
        .linear = linear};
    if (!algebraic) return recipe;
    recipe.states.emplace_back("Z");
    recipe.algebraic = 1;
    recipe.initial = constant({1, 0.5});
    recipe.rates = [rates = recipe.rates](In in) {
        return Numbers{rates(in)[0], in.x[1] - in.x[0] * in.x[0]};
    };
    recipe.switches = [](In in) { return Numbers{in.x[1] - in.p[2] * in.p[2]}; };
    return recipe;
}

/// Z = p[1] A, from a poor guess. At time p[2], A gains Z.
Recipe equilibrium() {
    return {.name = "algebraic",
            .states = {"A", "Z"},
            .parameters = {0.8, 1.5, 1.3},
            .times = even_times(4, 17),
            .initial = constant({1, -3}),
            .rates =
                [](In in) {
                    return Numbers{-in.p[0] * in.x[1], exp(in.x[1]) - exp(in.p[1] * in.x[0])};
                },
            .exact =
                [](In in) {
                    Number a = exp(-in.p[0] * in.p[1] * in.t);
                    if (in.t.real() >= in.p[2].real()) a *= 1.0 + in.p[1];
                    return Numbers{a, in.p[1] * a};
                },
            .algebraic = 1,
            .events = {{parameter(2), [](In in) { return Numbers{in.x[0] + in.x[1]}; }}}};
}

/// Nothing happens until a narrow pulse at time p[1].
Recipe late_pulse() {
    return {.name = "late pulse",
            .states = {"A"},
            .parameters = {2, 83},
            .times = {0, 100},
            .initial = constant({1}),
            .rates =
                [](In in) {
                    const Number offset = (in.t - in.p[1]) / 0.5;
                    return Numbers{in.p[0] * exp(-offset * offset) + 1e-3 * in.p[1]};
                },
            .exact =
                [](In in) {
                    const double area = in.t.real() > 0 ? 0.5 * std::sqrt(M_PI) : 0;
                    return Numbers{1.0 + in.p[0] * area + 1e-3 * in.p[1] * in.t};
                },
            .uses_time = true};
}

}  // namespace

std::vector<Recipe> solvable_recipes() {
    return {series("series", 2, 0.2, false),
            series("linear series", 2, 0.2, true),
            series("equal constants", 1, 1, true),
            series("stiff series", 0.5, 1e5, false),
            series("stiff linear series", 0.5, 1e9, true),
            series("state at rest", 0, 300, false),
            second_order(),
            doses("doses", 0.6, 1.9, false),
            doses("linear doses", 0.6, 1.9, true),
            coincident(),
            threshold("switch", false, false),
            threshold("linear switch", false, true),
            threshold("algebraic switch", true, false),
            equilibrium(),
            late_pulse()};
}

Recipe recipe_named(const std::string& name) {
    const std::vector<Recipe> recipes = solvable_recipes();
    return *std::ranges::find(recipes, name, &Recipe::name);
}

Recipe robertson(bool algebraic) {
    return {.name = "Robertson",
            .states = {"A", "B", "C"},
            .parameters = {0.04, 1e4, 3e7},
            .times = {0.4, 40, 4e5},
            .initial = constant({1, 0, algebraic ? 0.1 : 0}),
            .rates =
                [algebraic](In in) {
                    const Number net = in.p[0] * in.x[0] - in.p[1] * in.x[1] * in.x[2];
                    const Number pairing = in.p[2] * in.x[1] * in.x[1];
                    return Numbers{-net, net - pairing,
                                   algebraic ? in.x[0] + in.x[1] + in.x[2] - 1.0 : pairing};
                },
            .algebraic = algebraic ? 1U : 0U};
}

}  // namespace kinest::testing
