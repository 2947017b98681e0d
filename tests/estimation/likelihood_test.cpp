#include <cmath>
#include <numbers>

#include "two_steps.hpp"

namespace kinest::testing {
namespace {

Node line_fit(const std::string& block_keys, const std::string& slope_keys = "") {
    return run_fit(study_from(R"({"parameters": {"a": {"value": 0}, "b": {"value": 0)" +
                                  slope_keys + R"(}},
            "model": {"type": "equations", "states": {"y": "a"}, "derivatives": {"y": "b"}},
            "experiments": [{"data": [{"type": "values", "file": "y.csv")" +
                                  block_keys + "}]}]}",
                              {.files = {{"y.csv", "time,y\n0,1\n1,3\n2,4\n3,8\n4,9\n"}}}))
        .document["fit"];
}

// The line's residuals have squares that add up to 1.9.
TEST_CASE("the log likelihood has all its constants, and the criteria count the variance") {
    const Node fit = line_fit("");
    const double deviance = 5 * (std::log(2 * std::numbers::pi * 1.9 / 5) + 1);
    CHECK(fit["log_likelihood"].number() == doctest::Approx(-deviance / 2));
    CHECK(fit["aic"].number() == doctest::Approx(deviance + 6));
    CHECK(fit["aicc"].number() == doctest::Approx(deviance + 6 + 24));
    CHECK(fit["bic"].number() == doctest::Approx(deviance + 3 * std::log(5)));
}

TEST_CASE("a given variance is in the log likelihood, and a prior is not") {
    const double deviance = 1.9 / 2 + 5 * std::log(2 * std::numbers::pi * 2);
    const Node fit = line_fit(R"(, "variance": 2)", R"(, "prior": {"mean": 1000, "sd": 1e6})");
    CHECK(fit["log_likelihood"].number() == doctest::Approx(-deviance / 2));
    CHECK(fit["aic"].number() == doctest::Approx(deviance + 4));
}

TEST_CASE("the log likelihood of spectra is that of their residuals, and counts the pure spectra") {
    const Node fit = run_fit(two_step_study(one_spectral_run, {TwoSteps{}.spectra()},
                                            {"variance.type=device_only"}))
                         .document["fit"];
    const double cells = 40 * 24, variance = fit["sum_of_squares"].number() / cells;
    const double deviance = cells * (std::log(2 * std::numbers::pi * variance) + 1);
    CHECK(fit["log_likelihood"].number() == doctest::Approx(-deviance / 2));
    CHECK(fit["aic"].number() == doctest::Approx(deviance + 2 * (2 + 3 * 24 + 1)));
}

}  // namespace
}  // namespace kinest::testing
