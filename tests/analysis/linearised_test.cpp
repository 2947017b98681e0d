#include "fits.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest::testing {
namespace {

TEST_CASE("a product that alone is determined is named, and other errors stay right") {
    const Result plain = run_fit(values_study({}));
    const Result product = run_fit(product_study({R"(constants={"k1": "a*b", "q": "a/k2"})"}));
    CHECK(to_json(product.document["not_identifiable"]) == R"([["a","b"]])");
    CHECK_CONTAINS(to_json(product.document["warnings"]), "only a*b");
    CHECK(std::isnan(error_of(product, "a")));
    CHECK(product.document["parameters"]["b"]["interval"].is_null());
    CHECK(error_of(product, "k2") == doctest::Approx(error_of(plain, "k2")).scale(0));
    const Node& constants = product.document["constants"];
    CHECK(constants["k1"]["standard_error"].number() ==
          doctest::Approx(error_of(plain, "k1")).scale(0));
    CHECK(constants["q"]["interval"].is_null());
}

TEST_CASE("separate combinations are named separately") {
    const Result result = run_fit(curve_study(
        R"({"a": 1, "b": 2, "c": 0.5, "d": 3, "idle": 1, "e": 0.1})",
        "a + b + c/d*t + e*t^2 + idle*step(t - 100)", {1.2, 2.3, 4.2, 5.3, 7.6, 9.5, 12.1}, {}));
    CHECK(to_json(result.document["not_identifiable"]) == R"([["a","b"],["c","d"],["idle"]])");
    CHECK(error_of(result, "e") > 0);
    CHECK(result.document["fit"]["degrees_of_freedom"].number() == 4);
}

TEST_CASE("spectra do not determine the amount in a first-order scheme") {
    for (const std::string method : {"variance.type=likelihood", "variance.type=device_only"}) {
        const std::vector<DataTable> data{TwoSteps{.model_noise = 0.002}.spectra()};
        const Result known = run_fit(two_step_study(one_spectral_run, data, {method}));
        const Result unknown = run_fit(two_step_study(
            one_spectral_run, data, {method, "parameters.a0=0.7", "model.species.A=a0"}));
        CHECK(to_json(unknown.document["not_identifiable"]) == R"([["a0"]])");
        CHECK(unknown.document["status"].text() == "converged");
        check_same_fit(known, unknown);
    }
}

TEST_CASE("a half-life and a ratio get the errors of the delta method") {
    const Result result =
        run_fit(values_study({R"(constants={"half": "log(2)/k1", "ratio": "k1/k2"})"}));
    const double first = error_of(result, "k1") / value_of(result, "k1"),
                 second = error_of(result, "k2") / value_of(result, "k2"),
                 correlation = result.document["correlations"]["matrix"].items()[0].numbers()[1];
    const auto relative_error = [&](const char* name) {
        const Node& entry = result.document["constants"][name];
        return entry["standard_error"].number() / entry["value"].number();
    };
    CHECK(relative_error("half") == doctest::Approx(first).scale(0));
    CHECK(relative_error("ratio") == doctest::Approx(std::sqrt(first * first + second * second -
                                                               2 * correlation * first * second))
                                         .scale(0));
}

TEST_CASE("the band of A is the interval of k1, carried through the model") {
    const Result result = run_fit(values_study({}));
    const Table& bands = table_in(result, "profile_bands");
    const double k1 = value_of(result, "k1"), reach = ends_of(result, "k1", "interval")[1] - k1;
    REQUIRE(bands.header[1] == "A low");
    for (std::size_t row = 0; row < bands.values.rows(); row += 10) {
        const double time = bands.values(row, 0);
        CHECK(bands.values(row, 1) ==
              doctest::Approx(std::exp(-k1 * time) * (1 - time * reach)).epsilon(1e-7));
    }
}

TEST_CASE("where spectra press on their bounds, intervals are those of a fit with free signs") {
    const auto fit = [](double baseline, const char* signs) {
        DataTable table = TwoSteps{}.spectra();
        const Matrix amounts = TwoSteps{}.values(0).values;
        for (std::size_t l = 0; l < table.values.columns(); ++l)
            add_scaled(table.values.column(l), baseline, amounts.column(1));
        return run_fit(two_step_study(one_spectral_run, {table},
                                      {"estimation.starts=1", "variance.type=device_only", signs,
                                       R"(uncertainty={"profile": true, "bootstrap": 20})"}));
    };
    const Result bounded = fit(-0.05, "spectra.nonnegative=true"),
                 free = fit(-0.05, "spectra.nonnegative=false");
    const double error = error_of(free, "k2");
    CHECK(std::abs(value_of(bounded, "k2") - value_of(free, "k2")) > 0.2 * error);
    for (const char* key : {"interval", "profile_interval", "bootstrap_interval"}) {
        for (const std::size_t end : {0, 1}) {
            CHECK(std::abs(ends_of(bounded, "k2", key)[end] - ends_of(free, "k2", key)[end]) <
                  0.1 * error);
        }
    }
    CHECK(!warns(bounded.document, "spectra_at_bound"));
    CHECK(warns(fit(-0.1, "spectra.nonnegative=true").document, "spectra_at_bound"));
}

}  // namespace
}  // namespace kinest::testing
