#include "framework/analysis/bootstrap.hpp"

#include "fits.hpp"

namespace kinest::testing {
namespace {

TEST_CASE("percentiles interpolate between the ordered values") {
    Vector values;
    for (int value = 39; value > 0; --value) values.push_back(value);
    CHECK(percentile_interval(values, 0.9)[0] == doctest::Approx(2));
    CHECK(percentile_interval(values, 0.925)[1] == doctest::Approx(38.5));
    CHECK(percentile_interval({3}, 0.95) == std::array<double, 2>{3, 3});
    CHECK(std::isnan(percentile_interval({}, 0.95)[0]));
    CHECK(std::isnan(percentile_interval({1, NAN, 2}, 0.95)[1]));
}

TEST_CASE("with few data the bootstrap is as wide as Student's interval") {
    const Result result =
        run_fit(curve_study(R"({"a": 1, "b": 2})", "a + b*t", {1.1, 1.9, 3.2, 3.8, 5.1, 6.0},
                            {"uncertainty.bootstrap=3000"}));
    // The normal interval would fall short by 0.15.
    check_like_linearised(result.document["parameters"]["b"], "bootstrap_interval", 0.06);
    CHECK(result.document["bootstrap"]["converged"].number() == 3000);
    CHECK(result.document["warnings"].size() == 0);
}

TEST_CASE("a prior is redrawn like a measurement") {
    const Result result = run_fit(
        curve_study(R"({"b": {"value": 2, "prior": {"mean": 1, "sd": 0.05}}})", "b*t", {1.1, 1.9},
                    {"uncertainty.bootstrap=1000", "experiments.0.data.0.variance=1"}));
    check_like_linearised(result.document["parameters"]["b"], "bootstrap_interval", 0.08);
}

TEST_CASE("spectra are redrawn with their model noise, path length and gaps") {
    DataTable table = TwoSteps{.model_noise = 0.004, .path_length = 3, .wavelengths = 16}.spectra();
    table.values(3, 5) = NAN;
    const Result result =
        run_fit(two_step_study(one_spectral_run, {table},
                               {"uncertainty.bootstrap=200", "experiments.0.data.0.path_length=3",
                                R"(constants={"ratio": "k1/k2"})"}));
    check_like_linearised(result.document["parameters"]["k1"], "bootstrap_interval", 0.15);
    check_like_linearised(result.document["constants"]["ratio"], "bootstrap_interval", 0.15);
    CHECK(result.document["bootstrap"]["failed"].number() == 0);
}

TEST_CASE("intervals depend on the seed, and not on the number of threads") {
    const auto intervals = [](const char* seed, std::size_t threads) {
        const Study study = values_study(
            {R"(uncertainty={"bootstrap": 40, "profile": true})", "estimation.starts=1", seed},
            {.times = 12}, threads);
        return to_json(run_fit(study).document["parameters"]);
    };
    CHECK(intervals("estimation.seed=1", 1) == intervals("estimation.seed=1", 3));
    CHECK(intervals("estimation.seed=1", 1) != intervals("estimation.seed=2", 1));
}

TEST_CASE("what is not determined gets no bootstrap interval, though a product of such does") {
    const Result result =
        run_fit(product_study({"uncertainty.bootstrap=100", R"(constants={"k1": "a*b"})"}));
    CHECK(result.document["parameters"]["a"]["bootstrap_interval"].is_null());
    check_like_linearised(result.document["constants"]["k1"], "bootstrap_interval", 0.25);
    CHECK(warns(result.document, "few_refits"));
}

TEST_CASE("failed refits are counted") {
    const Result result = run_fit(curve_study(R"({"a": 1})", "sqrt(a)*t", {0.5, -0.4, 0.6, 0.1},
                                              {"uncertainty.bootstrap=40"}));
    const Node& counts = result.document["bootstrap"];
    CHECK(counts["failed"].number() > 0);
    CHECK(counts["failed"].number() + counts["converged"].number() == 40);
    CHECK(table_in(result, "bootstrap").values.rows() == counts["converged"].number());
    CHECK(warns(result.document, "bootstrap_failures"));
}

TEST_CASE("without a degree of freedom there is no bootstrap") {
    const Result result = run_fit(
        curve_study(R"({"a": 1, "b": 2})", "a + b*t", {1.1, 1.9}, {"uncertainty.bootstrap=10"}));
    CHECK(!result.document.has("bootstrap"));
    CHECK(warns(result.document, "bootstrap_failures"));
}

}  // namespace
}  // namespace kinest::testing
