#include <cmath>

#include "two_steps.hpp"

namespace kinest::testing {
namespace {

TEST_CASE("a straight line has the textbook errors and Student's interval") {
    const Result result = run_fit(study_from(
        R"({"parameters": {"a": {"value": 0}, "b": {"value": 0}},
            "model": {"type": "equations", "states": {"y": "a"}, "derivatives": {"y": "b"}},
            "experiments": [{"name": "run", "data": [{"type": "values", "file": "y.csv"}]}]})",
        {.files = {{"y.csv", "time,y\n0,1\n1,3\n2,4\n3,8\n4,9\n"}}}));
    // The residuals' squares add up to 1.9, and those of the centred times to 10.
    const double error = std::sqrt(1.9 / 3 / 10);
    CHECK(value_of(result, "a") == doctest::Approx(0.8));
    CHECK(value_of(result, "b") == doctest::Approx(2.1));
    CHECK(error_of(result, "b") == doctest::Approx(error));
    CHECK(result.document["parameters"]["b"]["interval"].numbers()[1] ==
          doctest::Approx(2.1 + 3.182446 * error));
    CHECK(result.document["fit"]["degrees_of_freedom"].number() == 3);
}

TEST_CASE("guesses wrong by a factor of 100 lead to the same fit") {
    const DataTable data = TwoSteps{}.values(0.02);
    const Result near = run_fit(two_step_study(one_run_of_values, {data}));
    check_recovery(near);
    check_same_fit(near,
                   run_fit(two_step_study(one_run_of_values, {data},
                                          {"parameters.k1.value=120", "parameters.k2.value=30"})));
}

TEST_CASE("a known variance that is far too small draws a warning") {
    const auto fit = [](const std::string& variance) {
        return run_fit(two_step_study(one_run_of_values, {TwoSteps{}.values(0.02)},
                                      {"experiments.0.data.0.variance=" + variance}));
    };
    const Result right = fit("4e-4"), wrong = fit("4e-6");
    CHECK_FALSE(warns(right.document, "variance_mismatch"));
    CHECK(warns(wrong.document, "variance_mismatch"));
    CHECK(error_of(right, "k1") / error_of(wrong, "k1") == doctest::Approx(10).epsilon(1e-3));
}

TEST_CASE("a fixed parameter stays, and one on its bound is named") {
    const Result result =
        run_fit(two_step_study(one_run_of_values, {TwoSteps{}.values(0.02)},
                               {"parameters.k1.fixed=true", "parameters.k2.bounds=[0,0.22]"}));
    CHECK(value_of(result, "k1") == 2);
    CHECK(value_of(result, "k2") == doctest::Approx(0.22));
    CHECK(result.document["parameters"]["k2"]["at_bound"].boolean());
    CHECK(warns(result.document, "at_bound"));
}

TEST_CASE("area fractions do not depend on what was injected") {
    const DataTable data = TwoSteps{}.values(0);
    const Result result =
        run_fit(two_step_study(one_run_of_values, {data},
                               {"experiments.0.data.0.type=area_fractions", "model.species.A=7"}));
    CHECK(value_of(result, "k1") == doctest::Approx(true_k1));
    CHECK(value_of(result, "k2") == doctest::Approx(true_k2));
}

}  // namespace
}  // namespace kinest::testing
