#include <algorithm>
#include <cmath>
#include <numbers>

#include "framework/simulation/synthetic.hpp"
#include "studies.hpp"

namespace kinest::testing {
namespace {

/// A study at its true values. Each of its experiments gets one block of data.
struct Feature {
    std::string name, study;
    std::string data = R"({"type": "values", "noise": 1e-5})";
    std::vector<std::pair<std::string, std::string>> files = {};
};

const std::string series = R"("species": {"A": 1, "B": 0, "C": 0}, "reactions": [
    {"equation": "2 A -> B", "k": "k1"}, {"equation": "B -> C", "k": "k2"}])";
const std::string arrhenius = R"("species": {"A": 1, "B": 0}, "reactions": [{"equation": "A -> B",
    "k": {"arrhenius": {"k_ref": "k", "T_ref": 320, "activation_energy": "E"}}}])";

std::string with_series(const std::string& experiment, const std::string& parameters) {
    return study_of(series, R"("end": 10, )" + experiment,
                    R"("parameters": {"k1": 0.4, "k2": 0.2, )" + parameters + "}");
}

const Feature temperatures{"several temperatures", R"({"model": {)" + arrhenius + R"(},
    "units": {"time": "min", "volume": "L", "amount": "mol"},
    "parameters": {"k": {"value": 12, "unit": "1/hr"}, "E": {"value": 60, "unit": "kJ/mol"}},
    "experiments": [{"end": 10, "constants": {"T": 305}}, {"end": 10, "constants": {"T": 320}},
                    {"end": 10, "constants": {"T": {"value": 60, "unit": "degC"}}}]})"};

const std::vector<Feature> features{
    {"a feed's flow, stop and strength",
     with_series(R"("feeds": [{"flow": "q", "stop": "off", "concentrations": {"A": "c"}}])",
                 R"("q": 0.1, "off": 4.2, "c": 2)")},
    {"a dose's time, volume and amount",
     with_series(R"("doses": [{"time": "at", "volume": "v", "amounts": {"A": "n"}}])",
                 R"("at": 4.3, "v": 0.5, "n": 0.8)")},
    {"a stirred tank",
     with_series(R"("outflow": "q", "feeds": [{"flow": "q", "concentrations": {"A": 1}}])",
                 R"("q": 0.3)")},
    {"a reactor described by mass",
     with_series(R"("mass": 900, "mass_outflow": 50, "model": {"molecular_weights": {"A": 90}},
                    "feeds": [{"mass_flow": "u", "mass_fractions": {"A": 0.2}}])",
                 R"("u": 80)")},
    {"spectra of a fed batch",
     with_series(R"("feeds": [{"flow": "q", "stop": 4, "concentrations": {"A": 2}}])",
                 R"("q": {"value": 0.1, "fixed": true})"),
     R"({"type": "spectra", "times": 41, "wavelengths": 20, "device_noise": 1e-5})"},
    {"area fractions", with_series(R"("volume": "v")", R"("v": {"value": 2, "fixed": true})"),
     R"({"type": "area_fractions", "noise": 1e-5})"},
    {"an unknown start and a fractional order",
     study_of(R"x("species": {"A": 1, "B": 0},
                  "reactions": [{"equation": "A -> B", "rate": "k*A^n*step(t - t0)"}])x",
              R"("end": 10)", R"("parameters": {"k": 0.4, "n": 0.6, "t0": 1.7})")},
    {"a switch on a state, and a solid",
     study_of(R"x("type": "equations", "species": {"A": 0}, "states": {"solid": "m"},
                  "expressions": {"dissolving": "kd*(1 - A)*step(solid)"},
                  "derivatives": {"A": "dissolving - k*A", "solid": "-dissolving*V"})x",
              R"("end": 10)", R"("parameters": {"kd": 0.8, "k": 0.3, "m": 1.4})")},
    {"a heat balance",
     study_of(arrhenius + R"x(, "states": {"T": 310},
                  "derivatives": {"T": "heat*k*exp(E/8.314*(1/320 - 1/T))*A - 0.5*(T - 310)"})x",
              R"("end": 10)", R"("parameters": {"k": 0.3, "E": 50000, "heat": 30})"),
     R"({"type": "values", "columns": ["A", "T"], "noise": 1e-5})"},
    {"a logged temperature",
     study_of(arrhenius, R"("end": 10, "inputs": [{"file": "ramp.csv"}])",
              R"("parameters": {"k": 0.2, "E": 60000})"),
     R"({"type": "values", "noise": 1e-5})",
     {{"ramp.csv", "time,T\n0,300\n2,300\n8,340\n"}}},
    temperatures,
    {"an algebraic equation and a measured expression",
     study_of(R"x("species": {"S": 0.5, "P": 0}, "expressions": {"signal": "gain*bound + P"},
                  "algebraic": {"bound": {"guess": 0.01,
                                          "residual": "K*(S - bound)*(0.1 - bound) - bound"}},
                  "reactions": [{"equation": "S -> P", "rate": "k*bound"}])x",
              R"("end": 10, "doses": [{"time": 6, "amounts": {"S": 0.2}}])",
              R"("parameters": {"k": 0.9, "K": 8, "gain": 3})"),
     R"({"type": "values", "columns": ["S", "signal"], "noise": 1e-5})"},
    {"experiments with their own parameters and reactions", R"({"model": {)" + series + R"(},
        "parameters": {"k1": 0.4, "k2": 0.2, "k3": 0.1},
        "experiments": [
          {"end": 10, "parameters": {"A0": 0.8}, "initial": {"A": "A0"}},
          {"end": 5, "parameters": {"k2": 0.5}},
          {"end": 8, "model": {"reactions": [{"equation": "2 A -> B", "k": "k1"},
                                             {"equation": "A -> C", "k": "k3"}]}}]})"},
};

/// The feature's study with its data, and every free parameter's guess off by `factor`.
Study study_to_fit(const Feature& feature, double factor, std::vector<std::string> overrides = {}) {
    Setup setup{.files = feature.files};
    const Study truth = study_from(feature.study, setup);
    const Node block = parse_json(feature.data);
    const auto data = synthesize(truth, Node::object({{"data", Node::list({block})}}));
    setup.tables = in_memory(data);
    for (std::size_t i = 0; i < data.size(); ++i) {
        const Node source = Node::object({{"type", block["type"]}, {"file", data[i].file}});
        setup.overrides.push_back("experiments." + std::to_string(i) + ".data=[" + to_json(source) +
                                  "]");
    }
    setup.overrides.insert(setup.overrides.end(), overrides.begin(), overrides.end());
    Study study = study_from(feature.study, setup);
    for (Parameter& parameter : study.parameters) {
        // A dose's time has no slope across a sample, so its guess stays between the same two.
        if (!parameter.fixed) parameter.value *= parameter.name == "at" ? 0.97 : factor;
    }
    return study;
}

const Node& entry_of(const Node& result, const Study& study, const Parameter& parameter) {
    const Node& owner = parameter.experiment
                            ? result["experiments"][study.experiments[*parameter.experiment].name]
                            : result;
    return owner["parameters"][parameter.name];
}

TEST_CASE("a fit recovers the truth behind simulated data, under every discretizer") {
    const std::vector<std::pair<std::string, std::string>> methods{{"shooting", "trust_region"},
                                                                   {"collocation", "trust_region"},
                                                                   {"collocation", "ipopt"},
                                                                   {"multiple_shooting", "ipopt"}};
    for (const Feature& feature : features) {
        CAPTURE(feature.name);
        const Study truth = study_from(feature.study, {.files = feature.files});
        for (const auto& method : methods) {
            CAPTURE(method.first);
            CAPTURE(method.second);
            const Node result =
                run_fit(study_to_fit(feature, 0.8,
                                     {"discretizer.type=" + method.first,
                                      "solver.type=" + method.second, "estimation.starts=1"}))
                    .document;
            CHECK(result["status"].text() == "converged");
            for (const Parameter& parameter : truth.parameters) {
                if (parameter.fixed) continue;
                CAPTURE(parameter.name);
                const Node& found = entry_of(result, truth, parameter);
                const double value = parameter.value / parameter.to_base.factor;
                const double error = found["standard_error"].number();
                CHECK(error < 1e-3 * value);
                CHECK(std::abs(found["value"].number() - value) < 4 * error);
            }
        }
    }
}

TEST_CASE("several temperatures converge from rough guesses, and give the pre-exponential factor") {
    const Node result = run_fit(study_to_fit(temperatures, 0.05)).document;
    const Node& factor = result["constants"]["k_pre_exponential"];
    const double truth = 12 * std::exp(60000 / (8.314462618 * 320));
    CHECK(factor["unit"].text() == "1/hr");
    CHECK(factor["value"].number() == near(truth, 0.01));
    CHECK(factor["interval"].numbers()[0] < factor["value"].number());
    CHECK(factor["interval"].numbers()[1] > factor["value"].number());
}

const std::string measured = R"({"data": [{"type": "values", "file": "d.csv", "variance": 1e-4}]})";

Study decay_study(const std::string& experiments, const std::string& k,
                  const std::string& earlier = "") {
    Setup setup{.files = {{"d.csv", "time,A\n1,0.61\n2,0.36\n4,0.14\n"}, {"old.json", earlier}}};
    if (!earlier.empty()) setup.overrides = {"start_from=old.json"};
    const std::string model =
        R"({"species": {"A": 1}, "reactions": [{"equation": "A ->", "k": "k"}]})";
    return study_from(R"({"parameters": {"k": )" + k + R"(}, "model": )" + model +
                          R"(, "experiments": [)" + experiments + "]}",
                      setup);
}

Node fit_decay(const std::string& experiments, const std::string& k = "1") {
    return run_fit(decay_study(experiments, k)).document;
}

TEST_CASE("a duplicated experiment shrinks known-variance errors by the square root of 2") {
    const Node once = fit_decay(measured)["parameters"]["k"];
    const Node twice = fit_decay(measured + ", " + measured)["parameters"]["k"];
    CHECK(twice["value"].number() == near(once["value"].number(), 1e-6));
    CHECK(twice["standard_error"].number() * std::numbers::sqrt2 ==
          near(once["standard_error"].number(), 1e-6));
}

TEST_CASE("a prior as precise as the data pulls halfway") {
    const Node alone = fit_decay(measured)["parameters"]["k"];
    const double value = alone["value"].number();
    const double error = alone["standard_error"].number();
    const Node prior = Node::object({{"mean", value + error}, {"sd", error}});
    const Node pulled = fit_decay(
        measured, to_json(Node::object({{"value", 1}, {"prior", prior}})))["parameters"]["k"];
    CHECK(pulled["value"].number() - value == near(error / 2, 0.02));
    CHECK(pulled["standard_error"].number() == near(error / std::numbers::sqrt2, 0.02));
}

TEST_CASE("an earlier result gives the guesses") {
    const Node first = fit_decay(measured);
    CHECK(decay_study(measured, "70", to_json(first)).parameters[0].value ==
          first["parameters"]["k"]["value"].number());
}

TEST_CASE("a dose's time that stops at a sample draws a warning") {
    const Feature dosed{
        "", with_series(R"("doses": [{"time": "at", "amounts": {"A": 1}}])", R"("at": 4.3)")};
    Study study = study_to_fit(dosed, 1, {"estimation.starts=1"});
    CHECK_FALSE(warns(run_fit(study).document, "dose_at_sample"));
    study.parameters.back().value = 3.7;
    CHECK(warns(run_fit(study).document, "dose_at_sample"));
}

}  // namespace
}  // namespace kinest::testing
