#include <cmath>
#include <numbers>

#include "studies.hpp"

namespace kinest::testing {
namespace {

/// A + 2 B is conserved by the reactions.
const std::string dimerization = R"("species": {"A": 1, "B": 0.25},
    "reactions": [{"equation": "2 A <=> B", "k": 0.7, "k_reverse": 0.1}])";

double monomer_units(const Result& result) {
    return final_value(result, "V") * (final_value(result, "A") + 2 * final_value(result, "B"));
}

TEST_CASE("what feeds and doses bring stays in the vessel") {
    const std::string study = study_of(dimerization, R"x("end": 10, "volume": 2,
        "feeds": [{"flow": 0.1, "start": 1, "stop": 4, "concentrations": {"A": 3}},
                  {"flow": "0.02*t", "concentrations": {"B": 0.5}}],
        "doses": [{"time": 4, "volume": 0.5, "concentrations": {"A": 2}},
                  {"time": 10, "amounts": {"B": 0.2}}, {"time": 11, "volume": 7}])x");
    for (const char* discretizer : discretizers) {
        CAPTURE(discretizer);
        const Result result = simulated(study, discretizer);
        CHECK(final_value(result, "V") == near(2 + 0.3 + 1 + 0.5));
        CHECK(monomer_units(result) == near(3 + 0.9 + 1 + 1 + 0.4));
    }
}

TEST_CASE("a stirred tank washes out, and outflow alone does not dilute") {
    for (const char* discretizer : discretizers) {
        CAPTURE(discretizer);
        const std::string tank = R"("end": 10, "volume": 2, "outflow": 0.4,
                                    "feeds": [{"flow": 0.4, "concentrations": {"A": 3}}])";
        CHECK(monomer_units(simulated(study_of(dimerization, tank), discretizer)) ==
              near(6 - 3 * std::exp(-2)));
        const std::string drain = R"("end": 10, "volume": 2, "outflow": 0.1)";
        CHECK(monomer_units(simulated(study_of(dimerization, drain), discretizer)) == near(1.5));
    }
}

TEST_CASE("a change of volume dilutes once, unless dilution is off") {
    const std::string shrinking = dimerization + R"(, "derivatives": {"V": "-0.05*A*V"})";
    const std::string fed = R"("end": 10, "feeds": [{"flow": 0.1}])";
    CHECK(monomer_units(simulated(study_of(shrinking, fed))) == near(1.5));
    const Result undiluted = simulated(study_of(shrinking + R"(, "dilution": false)", fed));
    CHECK(monomer_units(undiluted) / final_value(undiluted, "V") == near(1.5));
    const std::string prescribed = R"("end": 10, "prescribed_volume": "1 + 0.01*t^2")";
    CHECK(monomer_units(simulated(study_of(dimerization, prescribed))) == near(1.5));
}

TEST_CASE("a reactor described by mass keeps its balance") {
    const std::string model = dimerization + R"(, "molecular_weights": {"A": 50, "B": 100})";
    const Result result = simulated(study_of(model, R"("end": 10, "mass": 1000, "density": 800,
        "feeds": [{"mass_flow": 20, "mass_fractions": {"A": 0.25}}])"));
    CHECK(final_value(result, "mass") == near(1200));
    CHECK(final_value(result, "V") == near(1.5));
    CHECK(monomer_units(result) == near(1.5 * 1.25 + 1));
}

TEST_CASE("a pump's log is held or interpolated, and constant past its ends") {
    const Setup setup{.files = {{"pump.csv", "time,q\n2,0.1\n4,0.3\n8,0.2\n"}}};
    for (const char* discretizer : discretizers) {
        CAPTURE(discretizer);
        const auto volume = [&](const std::string& interpolation) {
            const std::string experiment = R"("end": 10, "feeds": [{"flow": "q"}],
                "inputs": [{"file": "pump.csv", "interpolation": ")" +
                                           interpolation + R"("}])";
            return final_value(simulated(study_of(dimerization, experiment), discretizer, setup),
                               "V");
        };
        CHECK(volume("hold") == near(1 + 0.4 + 1.2 + 0.4));
        CHECK(volume("linear") == near(1 + 0.2 + 0.4 + 1 + 0.4));
    }
}

TEST_CASE("both models give the same solution") {
    const std::string equations = R"x("type": "equations", "species": {"A": 1, "B": 0.25},
        "expressions": {"r": "0.7*A^2 - 0.1*B"}, "derivatives": {"A": "-2*r", "B": "r"})x";
    const std::string fed = R"("end": 3, "feeds": [{"flow": 0.1, "concentrations": {"A": 3}}])";
    CHECK(final_value(simulated(study_of(equations, fed)), "B") ==
          near(final_value(simulated(study_of(dimerization, fed)), "B")));
}

TEST_CASE("orders below one stay finite where a species runs out") {
    for (const char* discretizer : discretizers) {
        for (const std::string order : {"0.2", "0.5", R"("n")"}) {
            CAPTURE(discretizer);
            CAPTURE(order);
            // B is used up as fast as it is made.
            const Result result =
                simulated(study_of(R"("species": {"A": 1, "B": 0.1, "C": 0}, "reactions": [
                    {"equation": "A -> B", "k": 1},
                    {"equation": "B -> C", "k": "k", "orders": {"B": )" +
                                       order + "}}]",
                                   R"("end": 20)", R"("parameters": {"k": 5, "n": 0.3})"),
                          discretizer);
            CHECK(final_value(result, "C") == near(1.1));
            CHECK(result.document["warnings"].size() == 0);
        }
    }
}

TEST_CASE("a titration keeps to the positive root through its end point") {
    const std::vector<std::string> acids{
        R"("H": {"guess": 1e-7, "residual": "H + Na - 1e-14/H - acid"})",
        R"x("H": {"guess": 1e-3, "residual": "H + Na - 1e-14/H - acid*2e-5/(2e-5 + H)"})x",
        R"x("H": {"guess": 1e-3, "residual": "H + Na - OH - anion"},
            "OH": {"guess": 1e-7, "residual": "H*OH - 1e-14"},
            "anion": {"guess": 1e-3, "residual": "H*anion - 2e-5*(acid - anion)"})x"};
    for (const char* discretizer : discretizers) {
        for (const std::string& acid : acids) {
            for (const std::string base :
                 {R"("feeds": [{"flow": 0.021, "concentrations": {"Na": 1}}])",
                  R"("doses": [{"time": 3, "volume": 0.21, "concentrations": {"Na": 1}}])"}) {
                CAPTURE(discretizer);
                CAPTURE(acid);
                const std::string model =
                    R"("type": "equations", "species": {"Na": 0, "acid": 0.1}, "algebraic": {)" +
                    acid + "}";
                CHECK(final_value(simulated(study_of(model, R"("end": 10, )" + base), discretizer),
                                  "H") == near(1e-14 * 1.21 / 0.11));
            }
        }
    }
}

TEST_CASE("no pulse of a periodic switch is stepped over") {
    for (const char* discretizer : discretizers) {
        CAPTURE(discretizer);
        const Result result = simulated(study_of(R"x("type": "equations", "states": {"x": 0},
            "derivatives": {"x": "step(sin(20*t) - 0.99)"})x"),
                                        discretizer);
        CHECK(final_value(result, "x") == near(32 * (std::numbers::pi - 2 * std::asin(0.99)) / 20));
    }
}

}  // namespace
}  // namespace kinest::testing
