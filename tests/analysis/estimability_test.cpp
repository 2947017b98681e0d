#include "kinest/estimability.hpp"

#include "fits.hpp"
#include "framework/registry/registry.hpp"
#include "kinest/toolkit/conformance.hpp"

namespace kinest::testing {
namespace {

using Names = std::vector<std::string>;
const Names methods{"yao", "reduced_hessian"};

Names selected(const Result& result) {
    Names names = result.document["estimability"]["selected"].texts();
    std::ranges::sort(names);
    return names;
}

TEST_CASE("every estimability plugin conforms") {
    for (const std::string& name : registry()->names(EstimabilityAnalyzer::kind)) {
        const auto analyzer = registry()->create<EstimabilityAnalyzer>(
            Node::object({{"type", name}}), "estimability");
        CHECK(failures(check_estimability_analyzer(*analyzer)) == "");
    }
}

TEST_CASE("an analyzer that selects everything does not conform") {
    struct Greedy : EstimabilityAnalyzer {
        Selection select(EstimabilityService& /*service*/) const override {
            return {{0, 1, 2, 3}, 4, Vector(4, 1), Names(4)};
        }
    };
    CHECK_CONTAINS(failures(check_estimability_analyzer(Greedy())), "without effect is selected");
}

TEST_CASE("Yao's magnitudes and Wu's table on a straight line") {
    const Result result = run_estimability(
        curve_study(R"({"a": {"value": 0.1, "uncertainty": 0.2}, "b": 2})", "a + b*t",
                    {1.0, 2.2, 3.1}, {"experiments.0.data.0.variance=0.25"}));
    const Node& found = result.document["estimability"];
    CHECK(found["ranking"].texts() == Names{"b", "a"});
    // |t| times half of b, and what of a constant is orthogonal to t; each over the deviation.
    CHECK(found["magnitudes"].numbers()[0] == doctest::Approx(std::sqrt(14.0) / 0.5));
    CHECK(found["magnitudes"].numbers()[1] ==
          doctest::Approx(0.2 * std::sqrt(3 - 36.0 / 14) / 0.5));
    const double whole = 0.015 / 0.25, excess = 0.01 * (3 - 36.0 / 14) / 0.25;
    const Node& first = found["criterion"].items()[0];
    CHECK(found["criterion"].items()[1]["objective"].number() == doctest::Approx(whole));
    CHECK(first["r_c"].number() == doctest::Approx(excess));
    CHECK(first["r_ckub"].number() == doctest::Approx(2 * excess / 3));
    CHECK(first["r_cc"].number() == doctest::Approx((2 * excess / 3 - 1) / 3));
    CHECK(selected(result) == Names{"b"});
    CHECK(value_of(result, "a") == 0.1);
    CHECK(result.document["parameters"]["a"]["fixed"].boolean());
    CHECK_CONTAINS(print_estimability(result), "a = 0.1 (its guess)");
}

TEST_CASE("of a product one factor is fixed, and the fit is as good as with all") {
    const Result whole = run_fit(values_study({}));
    for (const std::string& method : methods) {
        const Result result = run_estimability(product_study({"estimability.type=" + method}));
        REQUIRE(selected(result).size() == 2);
        CHECK(selected(result).back() == "k2");
        CHECK(value_of(result, "a") * value_of(result, "b") ==
              doctest::Approx(value_of(whole, "k1")));
        CHECK(error_of(result, "k2") == doctest::Approx(error_of(whole, "k2")));
        CHECK(!warns(result.document, "not_identifiable"));
    }
}

TEST_CASE("spectra cannot tell the amount of A, unless another experiment shares them") {
    const std::string unknown_amount =
        R"({"name": "one", "parameters": {"a0": 0.8}, "initial": {"A": "a0"},
            "data": [{"type": "spectra", "file": "0"}]})";
    const std::string known_amount = R"({"data": [{"type": "spectra", "file": "1"}]})";
    const DataTable first = TwoSteps{.a = 0.5, .model_noise = 0.002}.spectra(),
                    second = TwoSteps{.model_noise = 0.002, .seed = 2}.spectra();
    for (const std::string& method : methods) {
        const Names overrides{"estimability.type=" + method};
        const Result alone =
            run_estimability(two_step_study("[" + unknown_amount + "]", {first}, overrides));
        CHECK(selected(alone) == Names{"k1", "k2"});
        check_recovery(alone);
        const Result both = run_estimability(two_step_study(
            "[" + unknown_amount + "," + known_amount + "]", {first, second}, overrides));
        CHECK(selected(both) == Names{"k1", "k2", "one.a0"});
        CHECK(both.document["experiments"]["one"]["parameters"]["a0"]["value"].number() ==
              doctest::Approx(0.5).epsilon(0.01));
    }
}

TEST_CASE("the reduced Hessian undoes the addition that breaks its tolerance") {
    const auto analyse = [](const char* tolerance) {
        return run_estimability(curve_study(R"({"a": 0.5, "b": 1})", "a + b*t",
                                            {1.5, 2.6, 3.4, 4.5},
                                            {"estimability.type=reduced_hessian",
                                             "experiments.0.data.0.variance=0.01", tolerance}));
    };
    const Result strict = analyse("estimability.tolerance=0.1");
    const Node& steps = strict.document["estimability"]["steps"];
    CHECK(selected(strict) == Names{"b"});
    REQUIRE(steps.size() == 2);
    CHECK(steps.items()[1]["outcome"].text() == "undone");
    CHECK(value_of(strict, "a") == 0.5);
    // The trace of the information, for parameters scaled by their values.
    const Vector eigenvalues = strict.document["estimability"]["eigenvalues"].numbers();
    CHECK(eigenvalues[0] + eigenvalues[1] == doctest::Approx((4 * 0.25 + 30) / 0.01));
    CHECK(selected(analyse("estimability.tolerance=0.3")) == Names{"a", "b"});
    CHECK(warns(analyse("estimability.tolerance=0.001").document, "nothing_estimable"));
}

TEST_CASE("the reduced Hessian reaches values far from the guess, and of the other sign") {
    for (const char* guess : {"0.001", "-3", "0"}) {
        const Result result = run_estimability(curve_study(std::string(R"({"b": )") + guess + "}",
                                                           "b*t", {1.01, 1.98, 3.02},
                                                           {"estimability.type=reduced_hessian"}));
        CHECK(result.document["estimability"]["steps"]
                  .items()
                  .back()["worst_relative_error"]
                  .number() < 0.01);
    }
}

TEST_CASE("estimability refuses what it cannot judge") {
    CHECK_CONTAINS(input_error([] {
                       run_estimability(
                           curve_study(R"({"b": {"value": 1, "fixed": true}})", "b*t", {1, 2}, {}));
                   }),
                   "nothing to rank");
    CHECK_CONTAINS(
        input_error([] {
            run_estimability(curve_study(R"({"a": 1, "b": 1})", "a + b*t", {1, 2.5}, {}));
        }),
        "too few measurements");
}

}  // namespace
}  // namespace kinest::testing
