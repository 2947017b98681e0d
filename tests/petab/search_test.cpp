#include <cmath>

#include "framework/commands/commands.hpp"
#include "framework/estimation/closed_form.hpp"
#include "framework/estimation/estimate.hpp"
#include "framework/estimation/values/misfit.hpp"
#include "kinest/toolkit/random.hpp"
#include "tests/support/support.hpp"

namespace kinest::testing {
namespace {

/// A column `y` at the times 0.25 to 10, with noise of 0.01.
Setup measured(const std::function<double(double)>& truth,
               std::vector<std::string> overrides = {}) {
    Random random(1);
    Vector times;
    Matrix values(40, 1);
    for (std::size_t i = 0; i < values.rows(); ++i) {
        times.push_back(0.25 * double(i + 1));
        values(i, 0) = truth(times[i]) + 0.01 * random.normal();
    }
    return {.tables = {{"d.csv", table_of(times, {"y"}, values)}},
            .overrides = std::move(overrides)};
}

double scaled_decay(double t) { return 3 * std::exp(-0.4 * t) + 0.5; }

const std::string scaled_study = R"({
  "parameters": {"k": {"value": 0.4, "bounds": [1e-4, 1e4]}, "gain": {"value": 900, "bounds": [1e-3, 1e3]},
                 "base": {"value": -2, "bounds": [-5, 5]}, "noise": {"value": 50, "bounds": [1e-5, 100]}},
  "model": {"species": {"A": 1}, "reactions": [{"equation": "A ->", "k": "k"}],
            "expressions": {"y": "gain*A + base"}},
  "experiments": [{"data": [{"type": "values", "file": "d.csv", "sd": "noise"}]}]})";

const std::string wave_study = R"({
  "parameters": {"w": {"value": 0.3, "bounds": [0.1, 30]}, "d": {"value": 0.5, "bounds": [0.001, 10]}},
  "model": {"type": "equations", "states": {"y": 1, "v": 0},
            "derivatives": {"y": "v", "v": "-w^2*y - d*v"}},
  "experiments": [{"data": [{"type": "values", "file": "d.csv"}]}]})";

double wave(double t) {
    const double frequency = std::sqrt(25 - 0.05 * 0.05);
    return std::exp(-0.05 * t) *
           (std::cos(frequency * t) + 0.05 / frequency * std::sin(frequency * t));
}

double fitted(const Node& result, const std::string& name) {
    return result["parameters"][name]["value"].number();
}

TEST_CASE("a scale, an offset and a deviation follow in closed form") {
    const Problem problem(study_from(scaled_study, measured(scaled_decay)));
    Objective objective(problem, initial_point(problem));
    Vector parameters = problem.guess();
    std::vector<std::size_t> free = problem.free_parameters();
    ClosedForm inner(objective, parameters, free);
    CHECK(free == std::vector<std::size_t>{0});
    Evaluation eliminated, plain;
    REQUIRE(inner.evaluate(parameters, eliminated));
    CHECK(parameters[1] == doctest::Approx(3).epsilon(0.01));
    CHECK(parameters[2] == doctest::Approx(0.5).epsilon(0.01));
    CHECK(std::abs(parameters[3] - 0.01) < 0.003);
    REQUIRE(objective.evaluate(parameters, /*derivatives=*/true, plain));
    CHECK(eliminated.value == doctest::Approx(plain.value));
    CHECK(eliminated.gradient[0] == doctest::Approx(plain.gradient[0]));
    CHECK(eliminated.curvature(0, 0) < 0.9 * plain.curvature(0, 0));
}

TEST_CASE("from_guess false needs only bounds, and ignores given values") {
    const auto fit = [](const std::string& k) {
        const Setup setup =
            measured(scaled_decay, {"estimation.from_guess=false", "parameters.k=" + k});
        return run_fit(study_from(scaled_study, setup)).document;
    };
    const Node bare = fit(R"({"bounds": [1e-4, 1e4]})");
    CHECK(std::abs(fitted(bare, "k") - 0.4) < 0.01);
    CHECK(fitted(fit(R"({"value": 5000, "bounds": [1e-4, 1e4]})"), "k") == fitted(bare, "k"));
    CHECK_FALSE(warns(bare, "search_incomplete"));
}

TEST_CASE("no starts report the given values, even beyond their bounds") {
    const Setup setup = measured(scaled_decay, {"estimation.starts=0", "parameters.base.value=7"});
    const Node result = run_fit(study_from(scaled_study, setup)).document;
    CHECK(fitted(result, "base") == 7);
    CHECK(fitted(result, "gain") == 900);
}

TEST_CASE("walks find a frequency among many false ones, with any number of threads") {
    Setup setup = measured(wave);
    const Node result = run_fit(study_from(wave_study, setup)).document;
    CHECK(std::abs(fitted(result, "w") - 5) < 0.01);
    CHECK_FALSE(warns(result, "search_incomplete"));
    setup.threads = 3;
    CHECK(fitted(run_fit(study_from(wave_study, setup)).document, "w") == fitted(result, "w"));
}

TEST_CASE("the misfit is 1 where only noise is left, and large beside a wrong curve") {
    const Problem right(
        study_from(wave_study, measured(wave, {"parameters.w.value=5", "parameters.d.value=0.1"})));
    CHECK(misfit_at(right, initial_point(right)).is_slight());
    const Problem slow(study_from(scaled_study, measured(scaled_decay)));
    CHECK(misfit_at(slow, initial_point(slow)).is_large());
}

TEST_CASE("coarse integration does not show in a fit of data without noise") {
    Vector times;
    Matrix values(30, 1);
    for (std::size_t i = 0; i < values.rows(); ++i)
        values(i, 0) = 1 / (1 + 0.8 * times.emplace_back(0.3 * double(i + 1)));
    const std::string study = R"({"parameters": {"k": 30},
      "model": {"species": {"y": 1}, "reactions": [{"equation": "2 y ->", "k": "k"}]},
      "experiments": [{"data": [{"type": "values", "file": "d.csv"}]}]})";
    for (const char* starts : {"estimation.starts=1", "estimation.starts=auto"}) {
        const Setup setup{.tables = {{"d.csv", table_of(times, {"y"}, values)}},
                          .overrides = {starts}};
        const Node result = run_fit(study_from(study, setup)).document;
        CHECK(std::abs(fitted(result, "k") - 0.4) < 1e-8);
        CHECK(result["optima"].size() == 1);
    }
}

TEST_CASE("a search that its time limit cuts short says so") {
    const Setup setup = measured(wave, {"estimation.time_limit=1e-9", "estimation.starts=50"});
    const Node result = run_fit(study_from(wave_study, setup)).document;
    CHECK(warns(result, "search_incomplete"));
    CHECK(result["fit"]["starts"].number() < 50);
}

TEST_CASE("a reaction that never starts is named, and the data are not blamed") {
    const std::string study = R"({"parameters": {"k": 1},
      "model": {"species": {"A": 1, "y": 0}, "reactions": [{"equation": "A + y -> 2 y", "k": "k"}]},
      "experiments": [{"data": [{"type": "values", "file": "d.csv"}]}]})";
    const auto growth = [](double t) { return 1 / (1 + 99 * std::exp(-t)); };
    const Node stuck = run_fit(study_from(study, measured(growth))).document;
    CHECK(warns(stuck, "no_reaction"));
    CHECK_FALSE(contains(to_json(stuck["warnings"]), "The data do not determine"));

    const Setup seeded = measured(growth, {"model.species.y=seed", "parameters.seed=0.001"});
    const Node mended = run_fit(study_from(study, seeded)).document;
    CHECK_FALSE(warns(mended, "no_reaction"));
    CHECK(std::abs(fitted(mended, "k") - 1) < 0.05);
}

TEST_CASE("an event that has fired on the way to a steady state does not fire again at the start") {
    const std::string study = R"({"parameters": {"k": {"value": 1, "fixed": true}},
      "model": {"type": "equations", "states": {"x": 0, "y": 0}, "derivatives": {"x": "k - k*x"},
                "events": [{"when": "x > 0.5", "set": {"y": "y + 1"}, "at_start": true}]},
      "experiments": [{"steady_state": true, "data": [{"type": "values", "file": "d.csv"}]}]})";
    const Node result = run_fit(study_from(study, measured([](double) { return 1.0; }))).document;
    CHECK(result["fit"]["lack_of_fit"].number() < 2);
}

}  // namespace
}  // namespace kinest::testing
