#include "framework/posterior/diagnostics.hpp"
#include "kinest/toolkit/random.hpp"
#include "tests/analysis/fits.hpp"
#include "tests/decision/plans.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

/// y = `formula` with noise of a known variance, measured once.
Result once(const std::string& parameters, const std::string& formula, double measured,
            double variance, int draws = 2000) {
    return run_fit(curve_study(parameters, formula, {measured},
                               {"experiments.0.data.0.variance=" + to_json(variance),
                                "uncertainty.posterior=" + std::to_string(draws)}));
}

}  // namespace

TEST_CASE("with the variance integrated out, a mean has Student's interval") {
    const Result result = run_fit(curve_study(R"({"m": 1})", "m", {1.2, 0.7, 1.1, 0.8, 1.4, 0.9},
                                              {"uncertainty.posterior=8000"}));
    check_like_linearised(result.document["parameters"]["m"], "posterior_interval", 0.04);
    CHECK(result.document["posterior"]["largest_rhat"].number() < 1.01);
    CHECK(table_in(result, "posterior").values.rows() == 8000);
    CHECK_CONTAINS(print_fit(result), "8000 draws in 8 chains");
}

TEST_CASE("a minimum on a bound gives half a normal distribution") {
    const Vector ends =
        ends_of(once(R"({"m": {"value": 1, "bounds": [0, null]}})", "m", 0, 1, 8000), "m",
                "posterior_interval");
    CHECK(ends[0] == about(0.0313, 0.3));
    CHECK(ends[1] == about(2.2414, 0.08));
}

TEST_CASE("where the data say nothing, the posterior is the prior, on either scale") {
    const auto high_end = [](const std::string& declared) {
        return ends_of(once(R"({"m": {"value": 2, )" + declared + "}}", "m", 2, 1e12, 8000), "m",
                       "posterior_interval")[1];
    };
    for (const std::string scale : {"", R"("scale": "log", )"}) {
        INFO(scale);
        CHECK(high_end(scale + R"("prior": {"mean": 2, "sd": 0.3})") == about(2.588, 0.02));
        CHECK(high_end(scale + R"("prior": {"type": "log_normal", "median": 2, "sd": 0.5})") ==
              about(2 * std::exp(0.98), 0.05));
        CHECK(high_end(scale + R"("prior": {"type": "laplace", "mean": 2, "sd": 0.2})") ==
              about(2 + 0.2 * std::log(20) / std::sqrt(2), 0.02));
    }
    CHECK(high_end(R"("bounds": [1, 100])") == about(97.5, 0.01));
    CHECK(high_end(R"("bounds": [1, 100], "scale": "log")") == about(std::pow(100, 0.975), 0.02));
}

TEST_CASE("two minima share the draws by their widths") {
    // The slope at the negative root is three times that at the positive one.
    const Result result =
        once(R"({"m": {"value": 1, "bounds": [-3, 3]}})", "max(m, -3*m)", 1, 1e-4);
    CHECK(result.document["posterior"]["shares_of_minima"].numbers()[0] == about(0.75, 0.06));
    CHECK(warns(result.document, "posterior_split"));
    CHECK_FALSE(warns(result.document, "posterior_not_converged"));
}

TEST_CASE("a bent ridge is followed to the bounds") {
    // Along a b = 1 the density of a is 1/a, from 1 to 4.
    const Result result = once(R"({"a": {"value": 2, "bounds": [1, 4]},
                                   "b": {"value": 1, "bounds": [0, null]}})",
                               "a*b", 1, 1e-3, 4000);
    CHECK(result.document["parameters"]["a"]["posterior_median"].number() == about(2, 0.06));
}

TEST_CASE("the pure spectra are integrated out, and any number of threads gives the same draws") {
    const auto fit = [](std::size_t threads) {
        return run_fit(two_step_study(
            one_spectral_run, {TwoSteps{.times = 7, .wavelengths = 20}.spectra()},
            {"uncertainty.posterior=1200", "estimation.starts=1", "variance.type=device_only"},
            threads));
    };
    const Result result = fit(1);
    // Spectra that were only maximised would leave it a quarter too narrow.
    for (const char* name : {"k1", "k2"}) {
        CHECK(result.document["parameters"][name]["posterior_sd"].number() ==
              about(error_of(result, name), 0.1));
    }
    CHECK(fit(3).document["parameters"] == result.document["parameters"]);
}

TEST_CASE("a posterior that is rough, runs off or does not exist is warned of") {
    CHECK(warns(once(R"({"m": 1})", "m", 0, 1, 40).document, "posterior_not_converged"));
    CHECK(warns(once(R"({"k": {"value": 1, "bounds": [0, null]}})", "exp(-k)", 0.1, 0.01).document,
                "posterior_unbounded"));
    const Result open = run_fit(product_study({"uncertainty.posterior=100"}));
    CHECK(warns(open.document, "no_posterior"));
    CHECK_FALSE(open.document.has("posterior"));
}

TEST_CASE("the diagnostics know a chain's memory, and a chain that lies apart") {
    constexpr double memory = 0.6;
    Random random(1);
    Vector draws{0};
    while (draws.size() < 8000) draws.push_back(memory * draws.back() + random.normal());
    const Mixing mixed = judge_mixing(draws, 4);
    CHECK(mixed.effective_size == about(8000 * (1 - memory) / (1 + memory), 0.2));
    CHECK(mixed.rhat < 1.01);
    for (std::size_t i = 0; i < 2000; ++i) draws[i] += 1;
    CHECK(judge_mixing(draws, 4).rhat > 1.03);
}
