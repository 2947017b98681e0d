#include "fits.hpp"
#include "framework/analysis/uncertainty.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/runtime/tasks.hpp"

namespace kinest::testing {
namespace {

constexpr const char* profile = "uncertainty.profile=true";
const Vector line{1.1, 1.9, 3.2, 3.8, 5.1, 6.0};

std::vector<std::string> kinds_of_ends(const Result& result, const std::string& parameter) {
    return result.document["parameters"][parameter]["profile_ends"].texts();
}
using Ends = std::vector<std::string>;

TEST_CASE("on a linear model the profile is Student's interval, or the normal one") {
    for (const char* more : {"description=unknown", "experiments.0.data.0.variance=0.04",
                             "estimation.confidence=0.8"}) {
        const Result result =
            run_fit(curve_study(R"({"a": 1, "b": 2})", "a + b*t", line, {profile, more}));
        for (const char* name : {"a", "b"}) {
            check_like_linearised(result.document["parameters"][name], "profile_interval", 3e-4);
            CHECK(kinds_of_ends(result, name) == Ends{"data", "data"});
        }
    }
}

TEST_CASE("a profile interval follows a change of parameter") {
    const Result plain = run_fit(curve_study(R"({"b": 2})", "b*t", {0.5, 0.1, 1.4, 0.9}, {}));
    const Result logarithm =
        run_fit(curve_study(R"({"c": 0.1})", "exp(c)*t", {0.5, 0.1, 1.4, 0.9}, {profile}));
    for (const std::size_t end : {0, 1}) {
        CHECK(std::exp(ends_of(logarithm, "c", "profile_interval")[end]) ==
              doctest::Approx(ends_of(plain, "b", "interval")[end]).epsilon(1e-4));
    }
}

TEST_CASE("a profile ends at a bound that comes before the threshold") {
    for (const double lower : {0.97, 1.02}) {
        const Result result = run_fit(curve_study(
            R"({"a": 1, "b": {"value": 2, "bounds": [)" + std::to_string(lower) + ", 5]}}",
            "a + b*t", line, {profile}));
        CHECK(kinds_of_ends(result, "b") == Ends{"bound", "data"});
        CHECK(ends_of(result, "b", "profile_interval")[0] == lower);
        CHECK(ends_of(result, "b", "profile_interval")[1] > 1.05);
        CHECK(warns(result.document, "profile_at_bound"));
    }
}

TEST_CASE("a step that is over before the first sample has no upper end") {
    const Result result =
        run_fit(curve_study(R"({"k": {"value": 2, "bounds": [0, null]}})", "1 - exp(-k*t)",
                            {0.99, 1.02, 0.98, 1.01}, {profile}));
    CHECK(kinds_of_ends(result, "k") == Ends{"data", "open"});
    CHECK(ends_of(result, "k", "profile_interval")[0] > 2);
    CHECK(contains(to_json(result.document["parameters"]["k"]["profile_interval"]), "null]"));
    CHECK(warns(result.document, "profile_open"));
}

TEST_CASE("profiles follow the valley of a product, and leave the other parameter's alone") {
    const Result product = run_fit(product_study({profile})),
                 plain = run_fit(values_study({profile}));
    CHECK(kinds_of_ends(product, "a") == Ends{"bound", "open"});
    for (const std::size_t end : {0, 1}) {
        CHECK(ends_of(product, "k2", "profile_interval")[end] ==
              doctest::Approx(ends_of(plain, "k2", "profile_interval")[end]).epsilon(1e-5));
    }
}

TEST_CASE("an end that the model cannot reach is unknown, not invented") {
    const Result result =
        run_fit(curve_study(R"({"a": 1})", "sqrt(a)*t", {0.5, -0.4, 0.6, 0.1}, {profile}));
    CHECK(kinds_of_ends(result, "a") == Ends{"failed", "data"});
    CHECK(std::isnan(ends_of(result, "a", "profile_interval")[0]));
    CHECK(warns(result.document, "profile_failed"));
}

TEST_CASE("a profile that finds a lower minimum says so") {
    const Result result =
        run_fit(curve_study(R"({"a": -1})", "(a^2 - 1)^2 - 0.3*a + 1", {0, 0, 0},
                            {profile, "estimation.starts=1", "experiments.0.data.0.variance=4"}));
    CHECK(value_of(result, "a") < 0);
    CHECK(warns(result.document, "better_optimum"));
}

TEST_CASE("profiles of spectra are near the linearised intervals, and their curves cross") {
    const Result result = run_fit(
        two_step_study(one_spectral_run, {TwoSteps{.model_noise = 0.003}.spectra()}, {profile}));
    check_like_linearised(result.document["parameters"]["k1"], "profile_interval", 0.06);
    const Table& curves = table_in(result, "likelihood_profiles");
    const auto last = std::size_t(std::ranges::count(curves.labels, "k1")) - 1;
    CHECK(last >= 8);
    CHECK(std::ranges::is_sorted(curves.values.column(0).first(last + 1)));
    for (const std::size_t row : {std::size_t(0), last})
        CHECK(curves.values(row, 1) >= curves.values(row, 2));
}

TEST_CASE("after an interrupt no interval is made up, and no refit counts as failed") {
    const Problem problem(values_study({}));
    const Estimate found = estimate(problem);
    const Assessment assessment(problem, found.best(), found.free);
    Result result = begin_result("fit", problem.study());
    add_fit(result, found, assessment);
    set_interrupted(true);
    add_uncertainty(result, assessment, {.profile = true, .bootstrap = 10});
    set_interrupted(false);
    CHECK(kinds_of_ends(result, "k1") == Ends{"interrupted", "interrupted"});
    CHECK(result.document["parameters"]["k1"]["bootstrap_interval"].is_null());
    CHECK(result.document["bootstrap"]["failed"].number() == 0);
}

}  // namespace
}  // namespace kinest::testing
