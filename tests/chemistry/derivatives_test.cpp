#include <algorithm>
#include <cmath>

#include "framework/estimation/run.hpp"
#include "framework/simulation/synthetic.hpp"
#include "kinest/toolkit/conformance.hpp"
#include "tests/reactors/studies.hpp"

namespace kinest::testing {
namespace {

/// A study at its true values, with the species A, B and C.
struct Feature {
    std::string name, study;
};

std::string with(const std::string& reactions, const std::string& experiment,
                 const std::string& parameters, const std::string& more = "") {
    return study_of(
        R"("species": {"A": 1, "B": 0, "C": 0, "D": 0}, "reactions": [)" + reactions + "]" + more,
        R"("end": 10)" + (experiment.empty() ? "" : ", " + experiment),
        R"("parameters": {)" + parameters + R"(}, "spectra": {"non_absorbing": ["D"]})");
}

const std::string series =
    R"({"equation": "2 A -> B", "k": "k1"}, {"equation": "B -> C", "k": "k2"})";
const std::string constants = R"("k1": 0.4, "k2": 0.2)";

const std::vector<Feature> features{
    {"an equilibrium, through a feed and a dose",
     with(R"({"equation": "A + D <=> B", "K": "K"}, {"equation": "B -> C", "k": "k"})",
          R"("feeds": [{"flow": 0.1, "start": 1, "stop": 4, "concentrations": {"D": 2}}],
             "doses": [{"time": 6.2, "volume": 0.3, "concentrations": {"A": 2}}])",
          R"("K": 5, "k": 0.4)")},
    {"an equilibrium that follows the temperature",
     with(
         R"({"equation": "2 A <=> B", "K": {"van_t_hoff": {"K_ref": "K", "T_ref": 310, "enthalpy": "H"}}},
             {"equation": "B -> C", "k": "k"})",
         "", R"("K": 2, "H": -40000, "k": 0.3)", R"(, "expressions": {"T": "300 + 3*t"})")},
    {"a yield", with(R"({"equation": "A -> f B + (1 - f) C", "k": "k1"},
                        {"equation": "2 B -> D", "k": "k2"})",
                     "", constants + R"(, "f": 0.7)")},
    {"a fitted start, before a dose",
     with(series, R"("start": "t0", "doses": [{"time": 6.2, "amounts": {"A": 0.5}}])",
          constants + R"(, "t0": 1.3)")},
    {"a steady start",
     with(series, R"("constants": {"c": 2}, "steady_state": {"constants": {"c": "before"}},
                     "outflow": 0.3, "feeds": [{"flow": 0.3, "concentrations": {"A": "c"}}])",
          constants + R"(, "before": 0.7)")},
    {"an event", with(series, "", constants + R"(, "low": 0.234)",
                      R"(, "events": [{"when": "A < low", "set": {"A": 1, "B": "B/2"}}])")},
    {"a pulse", with(series + R"x(, {"equation": "-> A", "rate": "40*exp(-((t - at)/0.01)^2)"})x",
                     "", constants + R"(, "at": 4.2)")},
};

Samples simulate(const Study& study, const Run& run, const Vector& values) {
    Samples samples;
    REQUIRE_FALSE(make_simulator(study, run)->simulate(values, {.sensitivities = true}, samples));
    return samples;
}

/// The largest gap between the derivatives and central differences, as a share of the derivatives.
double derivative_error(const Study& study) {
    constexpr double step = 1e-4;
    const Run run = plan_run(study.experiments[0], {"A", "B", "C"}, {-1, 0, 0.5, 2, 3, 5, 7, 10});
    Vector values;
    for (const std::size_t index : run.parameters) values.push_back(study.parameters[index].value);
    REQUIRE(values.size() == study.parameters.size());
    const Samples exact = simulate(study, run, values);
    double worst = 0;
    for (std::size_t a = 0; a < values.size(); ++a) {
        Vector up = values, down = values;
        up[a] *= 1 + step;
        down[a] *= 1 - step;
        const Matrix high = simulate(study, run, up).values,
                     low = simulate(study, run, down).values;
        double size = 0, gap = 0;
        for (std::size_t i = 0; i < high.values().size(); ++i) {
            const double slope = exact.sensitivities[a].values()[i];
            REQUIRE(std::isfinite(slope));
            size = std::max(size, std::abs(slope));
            gap = std::max(
                gap, std::abs(slope - (high.values()[i] - low.values()[i]) / (up[a] - down[a])));
        }
        worst = std::max(worst, gap / size);
    }
    return worst;
}

/// Fits data of the true values from guesses that are 1% off, and compares.
void check_round_trip(const Feature& feature, const std::string& data, Setup setup) {
    const Study truth = study_from(feature.study);
    const auto made = synthesize(truth, parse_json(R"({"data": [)" + data + "]}"));
    setup.tables = in_memory(made);
    setup.overrides.push_back(R"(experiments.0.data=[{"type": ")" + made[0].table.kind +
                              R"(", "file": ")" + made[0].file + R"("}])");
    setup.overrides.insert(setup.overrides.end(),
                           {"estimation.starts=1", "variance.type=device_only"});
    for (const Parameter& parameter : truth.parameters) {
        setup.overrides.push_back("parameters." + parameter.name + "=" +
                                  to_json(1.01 * parameter.value));
    }
    const Node result = run_fit(study_from(feature.study, setup)).document;
    CHECK(result["status"].text() == "converged");
    for (const Parameter& parameter : truth.parameters) {
        CAPTURE(parameter.name);
        CHECK(result["parameters"][parameter.name]["value"].number() ==
              near(parameter.value, 2e-3));
    }
}

TEST_CASE("derivatives are exact under every discretizer") {
    for (const Feature& feature : features) {
        for (const std::string discretizer : discretizers) {
            CAPTURE(feature.name);
            CAPTURE(discretizer);
            const Setup setup{
                .overrides = {"discretizer.type=" + discretizer, "discretizer.tolerance=1e-11"}};
            CHECK(derivative_error(study_from(feature.study, setup)) < 1e-5);
        }
    }
}

TEST_CASE("each feature's system conforms") {
    for (const Feature& feature : features) {
        CAPTURE(feature.name);
        const Study study = study_from(feature.study);
        const Experiment& run = study.experiments[0];
        CHECK(failures(check_dynamics(*run.dynamics, run.conditions, run.end)) == "");
    }
}

TEST_CASE("derivatives through a response are exact, with a dose that moves") {
    const std::string study = with(series, R"("doses": [{"time": "at", "amounts": {"A": 0.5}}],
        "data": [{"type": "values", "file": "d.csv", "response": {"center": "t0", "width": "w"}}])",
                                   constants + R"(, "at": 4.4, "t0": 0.3, "w": 0.4)");
    for (const std::string discretizer : discretizers) {
        CAPTURE(discretizer);
        CHECK(derivative_error(study_from(study, {.files = {{"d.csv", "time,A\n0,1\n10,0\n"}},
                                                  .overrides = {"discretizer.type=" + discretizer,
                                                                "discretizer.tolerance=1e-11"}})) <
              1e-4);
    }
}

TEST_CASE("values give each feature's parameters back, also under the simultaneous forms") {
    const std::string data =
        R"({"type": "values", "times": {"from": 0.1, "count": 15}, "noise": 1e-6})";
    for (const Feature& feature : features) {
        for (const std::string discretizer : discretizers) {
            CAPTURE(feature.name);
            CAPTURE(discretizer);
            Setup setup{.overrides = {"discretizer.type=" + discretizer}};
            if (discretizer != "shooting") setup.overrides.emplace_back("solver.type=ipopt");
            check_round_trip(feature, data, setup);
        }
    }
}

TEST_CASE("spectra give each feature's parameters back") {
    const std::string data = R"({"type": "spectra", "times": {"from": 0.1, "count": 25},
                                 "wavelengths": 12, "peaks": {"D": []}, "device_noise": 1e-7})";
    for (const Feature& feature : features) {
        // Spectra of unknown height cannot tell a yield.
        if (feature.name == "a yield") continue;
        CAPTURE(feature.name);
        check_round_trip(feature, data, {});
    }
}

}  // namespace
}  // namespace kinest::testing
