#include "studies.hpp"

namespace kinest::testing {
namespace {

const std::string sound_decay =
    R"("species": {"A": 1, "B": 0}, "reactions": [{"equation": "A -> B", "k": 0.5}])";

std::string equations(const std::string& rest) {
    return study_of(R"("type": "equations", "states": {"x": 1, "y": 1}, )" + rest,
                    R"("name": "hot", "end": 10)");
}

TEST_CASE("a model that cannot be integrated names the experiment, time and state") {
    const std::vector<std::pair<std::string, std::string>> cases{
        {equations(R"("derivatives": {"y": "0.5*y^2"})"), "'hot' at time 2, in 'y': it grows"},
        {equations(R"x("derivatives": {"y": "1/(x - 1)"})x"), "at time 0, in 'y': its equation"},
        {equations(R"("derivatives": {"y": -1}, "bounds": {"y": [0, null]})"),
         "at time 1, in 'y': it has fallen below"},
        {equations(R"x("derivatives": {"y": "1 - 2*step(y - 3)"})x"),
         "at time 2, in 'y': a switch chatters"},
        {equations(R"("algebraic": {"z": {"guess": 1, "residual": "z^2 + x"}})"), "in 'z'"},
        {study_of(sound_decay, R"("end": 10, "outflow": 0.4)"), "at time 2.5, in 'V'"},
    };
    for (const char* discretizer : discretizers) {
        CAPTURE(discretizer);
        for (const auto& [study, message] : cases) {
            CHECK_CONTAINS(simulation_error(study, discretizer), message);
        }
    }
}

TEST_CASE("a higher index is named, whether the structure or the numbers show it") {
    CHECK_CONTAINS(simulation_error(equations(R"x("derivatives": {"x": "z"},
        "algebraic": {"z": {"residual": "x - cos(t)"}})x")),
                   "index higher than 1");
    CHECK_CONTAINS(simulation_error(equations(R"("derivatives": {"x": "z"},
        "algebraic": {"z": {"residual": "z + w - x"}, "w": {"residual": "z + w - y"}})")),
                   "higher index than 1");
}

TEST_CASE("faulty conditions are refused") {
    const std::vector<std::pair<std::string, std::string>> cases{
        {R"("volume": 0)", "must be positive"},
        {R"("initial": {"a": 1})", "Did you mean 'A'?"},
        {R"("feeds": [{"concentrations": {"A": 1}}])", "either a `flow` or a `mass_flow`"},
        {R"("feeds": [{"flow": -1}])", "negative"},
        {R"("feeds": [{"flow": 1, "start": 2, "stop": 1}])", "before its start"},
        {R"("doses": [{"time": 1, "concentrations": {"A": 1}}])", "need a `volume`"},
        {R"("doses": [{"time": "A", "volume": 1}])", "Only parameters and constants"},
        {R"("constants": {"c": "2*A"})", "`expressions`"},
    };
    for (const auto& [experiment, message] : cases) {
        CHECK_CONTAINS(simulation_error(study_of(sound_decay, R"("end": 1, )" + experiment)),
                       message);
    }
}

TEST_CASE("all that is wrong with a model is reported at once") {
    const std::string message = simulation_error(study_of(R"("species": {"A": 1, "B": "B0"},
        "reactions": [{"equation": "A -> C", "k": 1}, {"equation": "A <=> B", "k": 1},
                      {"equation": "A -> B", "rate": "2 A"}])"));
    for (const char* part : {"'B0'", "names 'C'", "`k_reverse`", "no operator"}) {
        CHECK_CONTAINS(message, part);
    }
}

TEST_CASE("what is unlikely to be meant draws a warning") {
    const std::string zero_order =
        R"("species": {"A": 1}, "reactions": [{"equation": "A ->", "k": 1, "orders": {"A": 0}}])";
    CHECK(warns(simulated(study_of(zero_order)).document, "negative_concentration"));
    const std::string early = R"("start": 2, "end": 3, "doses": [{"time": 1, "volume": 1}])";
    CHECK(warns(simulated(study_of(sound_decay, early)).document, "dose_before_start"));
    const std::string misspelt = R"("end": 1, "constants": {"catalist": 2})";
    CHECK(warns(
        simulated(study_of(sound_decay, misspelt, R"("constants": {"catalyst": 1})")).document,
        "unused_constant"));
    const std::string ratio = sound_decay + R"(, "expressions": {"q": "A/B"})";
    CHECK(warns(simulated(study_of(ratio)).document, "undefined_output"));
    CHECK(simulated(study_of(sound_decay)).document["warnings"].size() == 0);
}

TEST_CASE("a fit steps back from a point that cannot be integrated") {
    // x = 1/(1 - k t) with k = 0.95. The first full step, from k = 0.1, runs away before t = 1.
    const std::string study =
        study_of(R"("type": "equations", "states": {"x": 1}, "derivatives": {"x": "k*x^2"})",
                 R"("data": [{"type": "values", "file": "d.csv", "variance": 1}])",
                 R"("parameters": {"k": 0.1}, "estimation": {"starts": 1})");
    for (const std::string discretizer : discretizers) {
        const Setup setup{.files = {{"d.csv", "time,x\n0.5,1.904762\n1,20\n"}},
                          .overrides = {"discretizer.type=" + discretizer}};
        const Node result = run_fit(study_from(study, setup)).document;
        CHECK(result["parameters"]["k"]["value"].number() == near(0.95, 1e-5));
    }
}

}  // namespace
}  // namespace kinest::testing
