#include "framework/identify/selection.hpp"

#include <cmath>

#include "tests/identify/trial.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

std::string warning(const Result& result, const char* code) {
    for (const Node& entry : result.document["warnings"].items())
        if (entry["code"].text() == code) return entry["message"].text();
    return "";
}

}  // namespace

TEST_CASE("Good data decide, and the figures follow their definitions") {
    const Result result = second_order(0.005).identify();
    CHECK(reaction(result, 0)["orders"] == Node::object({{"A", 1}, {"B", 1}}));
    CHECK(reaction(result, 1)["orders"] == Node::object({{"C", 2}}));
    CHECK(result.document["identification"]["decided"].boolean());
    CHECK(!warns(result.document, "ambiguous_rate_law"));

    const Node& best = result.document["identification"]["combinations"].items().front();
    const double count = 164, squares = result.document["fit"]["sum_of_squares"].number();
    CHECK(best["aicc"].number() ==
          doctest::Approx(count * std::log(squares / count) + 4 + 12 / (count - 3)));
    CHECK(best["parameters"]["k_r1"]["standard_error"].number() ==
          about(result.document["parameters"]["k_r1"]["standard_error"].number(), 1e-3));
    const Node& step = incremental(result, 0);
    CHECK(step["aic"].number() == doctest::Approx(80 * std::log(step["rmse"].number()) + 2));
    CHECK(step["aicc"].number() == doctest::Approx(step["aic"].number() + 4.0 / 38));
}

TEST_CASE("Where the data cannot decide, the rivals are listed") {
    const Result result = second_order(0.15, R"(["A", "D"])", 9).identify();
    const Node& identification = result.document["identification"];
    CHECK(!identification["decided"].boolean());
    const auto& combinations = identification["combinations"].items();
    CHECK(combinations[1]["weight"].number() / combinations[0]["weight"].number() ==
          doctest::Approx(std::exp(-combinations[1]["delta_aicc"].number() / 2)));
    for (std::size_t j = 0; j < 2; ++j) {
        const std::string rival = combinations[1]["rates"].texts()[j];
        if (rival == law(result, j)) continue;
        CHECK(!reaction(result, j)["decided"].boolean());
        CHECK_CONTAINS(warning(result, "ambiguous_rate_law"), " = " + rival);
    }
}

TEST_CASE("Laws that are the same on exact data are rivals") {
    const Result result = second_order(0).identify(
        {R"json(model.reactions.0.candidates=["k*A*B", "k*A*(A + 0.6)", "k*A"])json"});
    CHECK(!reaction(result, 0)["decided"].boolean());
    CHECK(reaction(result, 1)["decided"].boolean());
}

TEST_CASE("The search finds what fitting every combination finds") {
    for (const double noise : {0.03, 0.1}) {
        const Trial trial = second_order(noise, R"(["B", "C"])", 21);
        const Result searched = trial.identify({"identification.max_order=2"});
        double least = INFINITY;
        for (const Node& first : reaction(searched, 0)["ranking"].items()) {
            const Result part =
                trial.identify({"model.reactions.0.candidates=[\"" + first["rate"].text() + "\"]"});
            least = std::min(
                least, part.document["identification"]["combinations"].items()[0]["aicc"].number());
        }
        CHECK(searched.document["identification"]["combinations"].items()[0]["aicc"].number() ==
              doctest::Approx(least));
    }
}

TEST_CASE("A winner among wrong laws comes with a caveat") {
    const Result result =
        second_order(0.002).identify({R"(model.reactions.0.candidates=["k*A", "k*B"])"});
    CHECK_CONTAINS(result.document["identification"]["summary"].text(), "none of the candidates");
}

TEST_CASE("A search that is cut short says so") {
    const Result result = second_order(0.01).identify({"identification.max_combinations=2"});
    CHECK(result.document["identification"]["fitted"].number() == 2);
    CHECK(warns(result.document, "search_incomplete"));
}

TEST_CASE("Bootstrap intervals hold the estimate and the truth, for any number of threads") {
    const Trial trial = second_order(0.01);
    const Result one = run_identify(trial.study({"identification.bootstrap=100"}, 1));
    const Result three = run_identify(trial.study({"identification.bootstrap=100"}, 3));
    CHECK(one.document["reactions"] == three.document["reactions"]);
    CHECK(one.document["identification"] == three.document["identification"]);
    const Vector interval = incremental(one, 1)["constants"]["k"]["bootstrap_interval"].numbers();
    CHECK(interval.at(0) < std::min(0.15, incremental_constant(one, 1)));
    CHECK(interval.at(1) > std::max(0.15, incremental_constant(one, 1)));
    CHECK(interval.at(1) - interval.at(0) < 0.03);
}

TEST_CASE("Too few measured species are named, with one that would do") {
    const Trial trial = second_order(0.002, R"(["C"])");
    const std::string message = trial.error();
    CHECK_CONTAINS(message, "(C) cannot separate the reactions 'A + B -> C' and '2 C -> D'");
    CHECK_CONTAINS(message, "Measuring A or B or D as well would");
    CHECK_CONTAINS(second_order(0.002, R"(["A", "B"])").error(),
                   "the reaction '2 C -> D'. Measuring C or D");

    const Result anyway = trial.identify({"identification.method=simultaneous"});
    CHECK(law(anyway, 0) == "k*A*B");
    CHECK(constant(anyway, 1) == about(0.15, 0.05));
    CHECK(incremental(anyway, 0).is_null());
}

TEST_CASE("A known law is mixed in, and its constant fitted") {
    const std::vector<std::string> known{
        R"(model.reactions.0={"equation": "A + B -> C", "k": "k2"})", "parameters.k2=3"};
    for (const char* columns : {R"(["A", "D"])", R"(["C"])"}) {
        const Result result = second_order(0.002, columns).identify(known);
        CHECK(reaction(result, 0)["known"].boolean());
        CHECK(law(result, 0) == "k2*A*B");
        CHECK(result.document["parameters"]["k2"]["value"].number() == about(0.4, 0.03));
        CHECK(law(result, 1) == "k*C^2");
    }
}

TEST_CASE("A badly guessed charge does not reach the incremental estimates") {
    const Result result = second_order(0.002).identify({"model.species.B=b0", "parameters.b0=0.5"});
    CHECK(law(result, 0) == "k*A*B");
    CHECK(incremental_constant(result, 0) == about(0.4, 0.02));
}

TEST_CASE("Without extents, the simultaneous fit alone compares the laws") {
    const Trial trial = second_order(0.002);
    const Result sourced = trial.identify({"model.derivatives.D=-1e-9*D"});
    CHECK_CONTAINS(warning(sourced, "incremental_step_skipped"), "source terms");
    CHECK(law(sourced, 0) == "k*A*B");

    const Result dependent = trial.identify({R"(model.reactions=[
        {"equation": "A + B -> C", "candidates": "auto"}, {"equation": "2 C -> D", "candidates": "auto"},
        {"equation": "D -> 2 C", "candidates": [0, "0.1*D"]}])"});
    CHECK_CONTAINS(warning(dependent, "incremental_step_skipped"), "'2 C -> D' and 'D -> 2 C'");
    CHECK(law(dependent, 2) == "0");
}

TEST_CASE("Spectra alone rank the combinations") {
    const Trial trial(
        R"({
      "model": {
        "species": {"A": 1, "B": 0, "C": 0},
        "reactions": [{"equation": "A -> B", "candidates": ["k*A", "k*A^2"]},
                      {"equation": "B -> C", "candidates": ["k*B", "k*B^2"]}]},
      "experiments": [{"end": 10, "data": [{"type": "spectra", "file": "run1_spectra.csv"}]}]})",
        R"([{"equation": "A -> B", "rate": "1.2*A^2"}, {"equation": "B -> C", "k": 0.4}])",
        R"({"type": "spectra", "times": 40, "wavelengths": 25, "device_noise": 0.001})");
    const Result result = trial.identify();
    CHECK(result.document["identification"]["method"].text() == "simultaneous");
    CHECK(law(result, 0) == "k*A^2");
    CHECK(law(result, 1) == "k*B");
    CHECK(constant(result, 0) == about(1.2, 0.05));
    CHECK(!warns(result.document, "incremental_step_skipped"));
}

TEST_CASE("The winner is a study that fit runs from elsewhere") {
    const Trial trial = second_order(0.005);
    const Finished identified = run_kinest(
        {"identify", "study.json", "--out", "deep/down", "--set", "model.species.B=b0", "--set",
         R"(experiments.0.parameters={"b0": {"value": 1500, "unit": "mmol/L"}})", "--set",
         R"(units={"amount": "mol", "volume": "L", "time": "s"})"},
        trial.folder.path());
    REQUIRE_MESSAGE(identified.status == 0, identified.err);
    CHECK_CONTAINS(identified.out, "The data decide");
    const Finished fitted = run_kinest({"fit", "down/identified.json", "--json", "--set",
                                        "solver.max_iterations=0", "--set", "estimation.starts=1"},
                                       trial.folder.path("deep"));
    REQUIRE_MESSAGE(fitted.status == 0, fitted.err);
    const Node before = parse_json(trial.folder.read("deep/down/result.json")),
               after = parse_json(fitted.out);
    CHECK(after["fit"]["sum_of_squares"].number() ==
          about(before["fit"]["sum_of_squares"].number(), 1e-8));
    CHECK(after["experiments"]["run1"]["parameters"]["b0"]["value"].number() == about(1600, 0.02));
}
