#include "decays.hpp"

namespace kinest::testing {
namespace {

/// y = k t, so that every weighted fit has a closed form.
Node fit_slope(const std::string& data, const std::string& block,
               std::vector<std::string> overrides = {}) {
    return run_fit(study_from(R"({"parameters": {"k": {"value": 1}},
        "model": {"type": "equations", "states": {"y": 0}, "derivatives": {"y": "k"},
                  "expressions": {"z": "2*y"}},
        "experiments": [{"data": [{"type": "values", "file": "y.csv")" +
                                  block + "}]}]}",
                              {.files = {{"y.csv", data}}, .overrides = std::move(overrides)}))
        .document;
}

TEST_CASE("the file's deviations weight the fit on request, and are named otherwise") {
    const std::string data = "time,y,y (sd)\n1,2.1,0.1\n2,3.8,0.2\n4,8.4,0.4\n";
    const Node weighted = fit_slope(data, R"(, "sd": true)");
    CHECK(k_of(weighted) == doctest::Approx((2.1 + 1.9 + 2.1) / 3));
    CHECK(k_of(weighted, "standard_error") == doctest::Approx(0.1 / std::sqrt(3)));
    CHECK_FALSE(warns(weighted, "unused_sd"));
    CHECK(warns(fit_slope(data, ""), "unused_sd"));
    CHECK_FALSE(warns(fit_slope(data, R"(, "sd": false)"), "unused_sd"));
    CHECK_CONTAINS(input_error([] { fit_slope("time,y\n1,2\n2,4\n", R"(, "sd": true)"); }),
                   "has no deviations");
}

TEST_CASE("a deviation that is a parameter is fitted by maximum likelihood") {
    const Node fit = fit_slope("time,y\n1,2.1\n1,1.9\n1,2.2\n1,1.8\n", R"(, "sd": "s")",
                               {R"(parameters.s={"value": 1, "scale": "log"})"});
    CHECK(k_of(fit) == doctest::Approx(2));
    CHECK(fit["parameters"]["s"]["value"].number() ==
          doctest::Approx(std::sqrt(0.1 / 4)).epsilon(1e-4));
}

TEST_CASE("a censored cell counts by the probability of lying below its limit") {
    const Node fit = fit_slope("time,y\n1,1\n1,<1\n", R"(, "variance": 1)");
    // The two pulls balance where d = 1 - k equals phi(d)/Phi(d).
    CHECK(k_of(fit) == doctest::Approx(1 - 0.5060545).epsilon(1e-4));
    const Node named =
        fit_slope("time,y\n1,1\n1,<LOD\n", R"(, "variance": 1, "detection_limit": 1)");
    CHECK(k_of(named) == doctest::Approx(k_of(fit)));
    CHECK_CONTAINS(input_error([] { fit_slope("time,y\n1,1\n2,<LOD\n", ""); }), "detection_limit");
}

TEST_CASE("exclude, time_range and every_time choose the samples") {
    const std::string data = "time,y,z\n-1,5,5\n1,2,4\n2,40,8\n3,6,12\n4,8,16\n5,70,70\n";
    const auto count = [&](const std::string& block) {
        const Node fit = fit_slope(data, R"(, "variance": 1, )" + block);
        CHECK(k_of(fit) == doctest::Approx(2));
        return fit["fit"]["observations"].number();
    };
    CHECK(count(R"("exclude": [-1, 2, [4.5, null]])") == 6);
    CHECK(count(R"("exclude": [[null, 0], {"time": 2, "column": "y"}, 5])") == 7);
    CHECK(count(R"("preprocess": [{"type": "time_range", "from": 1, "to": 4},
                                  {"type": "every_time", "step": 2}])") == 4);
    CHECK_CONTAINS(input_error([&] { count(R"("exclude": [2.1])"); }), "The nearest is at 2");
    CHECK_CONTAINS(input_error([&] { count(R"("exclude": [[null, null]])"); }), "leaves nothing");
}

TEST_CASE("columns share a variance by block, or by a name") {
    const std::string data = "time,y,z\n1,2.1,4.4\n2,3.9,7.5\n3,6.1,12.3\n4,7.9,15.8\n";
    const double pooled = (59.8 + 2 * 119.5) / 150;
    CHECK(k_of(fit_slope(data, "", {"estimation.unknown_variances=per_block"})) ==
          doctest::Approx(pooled));
    CHECK(k_of(fit_slope(data, R"(, "variance_group": "gc")")) == doctest::Approx(pooled));
}

TEST_CASE("two fractions that sum to 1 are one measurement") {
    Random random(1), again(1);
    const auto sample = [](Random& from, double a) { return a + 0.01 * from.normal(); };
    const Node first =
        fit_decay({csv("A", 12, [&](double, double a) { return text_of(sample(random, a)); })});
    const std::string both = csv("A,B", 12, [&](double, double a) {
        const double y = sample(again, a);
        return text_of(100 * y) + "," + text_of(100 - 100 * y);
    });
    for (const char* noise : {"constant", "auto"}) {
        const Node fit = fit_decay(
            {both}, "",
            {"experiments.0.data.0.type=area_fractions", std::string("estimation.noise=") + noise});
        CHECK(k_of(fit, "standard_error") / k_of(first, "standard_error") ==
              doctest::Approx(1).epsilon(1e-4));
        CHECK(fit["fit"]["degrees_of_freedom"].number() == 11);
    }
}

TEST_CASE("areas with relative errors are fitted as the logarithms of their ratios would be") {
    Random random(3);
    double information = 0, squares = 0;
    const std::string areas = csv("A,B", 30, [&](double time, double a) {
        const double first = 0.02 * random.normal(), second = 0.02 * random.normal();
        // The derivative of log(B/A) by k is t/B.
        information += std::pow(time / (1 - a), 2);
        squares += std::pow(second - first, 2);
        return text_of(a * std::exp(first)) + "," + text_of((1 - a) * std::exp(second));
    });
    const auto fit_with = [&](const std::string& data, const std::string& noise) {
        return fit_decay({data}, R"(, "normalize": true, "noise": ")" + noise + "\"",
                         {"experiments.0.data.0.type=area_fractions"});
    };
    const Node fit = fit_with(areas, "peak_areas");
    CHECK(k_of(fit, "standard_error") / std::sqrt(squares / 30 / information) ==
          doctest::Approx(1).epsilon(0.15));
    CHECK(fit["fit"]["observations"].number() == 30);
    CHECK(fit_with(areas, "auto")["noise"].items()[0]["type"].text() == "peak_areas");
    // A first sample of pure A says nothing, and must not make the noise vanish.
    CHECK(k_of(fit_with(areas + "0,1,0\n", "peak_areas"), "standard_error") /
              k_of(fit, "standard_error") ==
          doctest::Approx(1).epsilon(0.05));
    const Node k = fit_decay({areas + "0,1,0\n"}, R"(, "normalize": true, "noise": "peak_areas")",
                             {"experiments.0.data.0.type=area_fractions",
                              "uncertainty.bootstrap=200"})["parameters"]["k"];
    const auto width = [&](const char* key) { return k[key].numbers()[1] - k[key].numbers()[0]; };
    CHECK(width("bootstrap_interval") / width("interval") == doctest::Approx(1).epsilon(0.2));
    CHECK_CONTAINS(input_error([] { decay_study({white_csv(1)}, R"(, "noise": "peak_areas")"); }),
                   "area_fractions");
}

TEST_CASE("fractions with noise of their own count in full, and odd sums are named") {
    const std::vector<std::string> fractions{"experiments.0.data.0.type=area_fractions"};
    CHECK(fit_decay({white_csv(1)}, "", fractions)["fit"]["observations"].number() == 24);
    CHECK(warns(fit_decay({white_csv(1) + "13,0.02,0.7\n"}, "", fractions), "area_sums"));
}

TEST_CASE("one final assay borrows its noise, and does not drag the fit through itself") {
    const std::string data = white_csv(2);
    const Node fit =
        run_fit(study_from(R"({"parameters": {"k": 1},
        "model": {"species": {"A": 1, "B": 0}, "reactions": [{"equation": "A -> B", "k": "k"}],
                  "expressions": {"yield": "100*B"}},
        "experiments": [{"data": [{"type": "values", "file": "a.csv"},
                                  {"type": "values", "file": "b.csv"}]}]})",
                           {.files = {{"a.csv", data}, {"b.csv", "time,yield\n12,98\n"}}}))
            .document;
    const Node without = fit_decay({data});
    CHECK(std::abs(k_of(fit) - k_of(without)) < 0.3 * k_of(without, "standard_error"));
    CHECK(warns(fit, "borrowed_variance"));
}

TEST_CASE("with no degree of freedom there is no variance, and a weak constant is named") {
    CHECK(warns(fit_decay({"time,A\n1,0.7\n"}), "too_few_data"));
    CHECK(
        warns(fit_decay({"time,A\n1,0.99\n2,0.9\n"}, R"(, "variance": 0.1)"), "poorly_determined"));
}

TEST_CASE("a ratio that is 0/0 at the start is left out there") {
    const Node fit = fit_decay({"time,r\n0,0\n1,0.86\n2,0.75\n3,0.66\n4,0.58\n"}, "",
                               {R"x(model.expressions={"r": "B/(k*t)"})x"});
    CHECK(warns(fit, "undefined_cells"));
    CHECK(fit["fit"]["observations"].number() == 4);
    CHECK(k_of(fit) == doctest::Approx(true_k).epsilon(0.01));
}

}  // namespace
}  // namespace kinest::testing
