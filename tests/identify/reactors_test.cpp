// On exact data the incremental estimates themselves must be right, or a balance is wrong.
#include "tests/identify/trial.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

void check_reactor(const std::string& conditions, const std::string& model = "",
                   const std::vector<std::pair<std::string, std::string>>& files = {}) {
    const Trial trial(
        R"({
      "model": {)" +
            model + R"(
        "species": {"A": 1, "B": 0.3, "C": 0, "D": 0},
        "reactions": [{"equation": "A + B -> C", "candidates": "auto"},
                      {"equation": "2 C -> D", "candidates": "auto"}]},
      "identification": {"bootstrap": 0},
      "experiments": [{)" +
            conditions +
            R"(, "end": 12, "data": [{"type": "values", "file": "run1_values.csv"}]}]})",
        R"([{"equation": "A + B -> C", "k": 0.4}, {"equation": "2 C -> D", "k": 0.15}])",
        R"({"type": "values", "columns": ["B", "D"], "times": 81})", files);
    for (const std::string method : {"extent", "rate"}) {
        CAPTURE(method);
        const Result result = trial.identify({"identification.method=" + method});
        CHECK(result.document["identification"]["method"].text() == method);
        CHECK(law(result, 0) == "k*A*B");
        CHECK(law(result, 1) == "k*C^2");
        CHECK(incremental_constant(result, 0) == about(0.4, 0.005));
        CHECK(incremental_constant(result, 1) == about(0.15, 0.005));
        CHECK(constant(result, 0) == about(0.4, 1e-5));
        CHECK(!warns(result.document, "ambiguous_rate_law"));
    }
}

constexpr const char* dose =
    R"("doses": [{"time": 4.5, "volume": 0.5, "concentrations": {"B": 3}}])";

}  // namespace

TEST_CASE("A batch that starts late") { check_reactor(R"("start": 2, "volume": 3)"); }

TEST_CASE("A fed batch whose feed stops") {
    check_reactor(
        R"("volume": 2, "feeds": [{"flow": 0.3, "stop": 5.03, "concentrations": {"B": 2}}])");
}

TEST_CASE("A batch with a dose") { check_reactor(dose); }

TEST_CASE("A tank with two inlets and a changing volume") {
    check_reactor(R"("outflow": 0.45, "feeds": [{"flow": 0.2, "concentrations": {"A": 2}},
                     {"flow": 0.3, "start": 1, "concentrations": {"B": 2, "C": 0.1}}])");
}

TEST_CASE("A tank by mass, with logged flows") {
    check_reactor(R"("mass": 900, "density": 900, "mass_outflow": "0.8*pump",
                     "inputs": [{"file": "pump.csv", "interpolation": "hold"}],
                     "feeds": [{"mass_flow": "pump", "mass_fractions": {"A": 0.05, "B": 0.1}}])",
                  R"("molecular_weights": {"A": 60, "B": 40, "C": 100, "D": 200},)",
                  {{"pump.csv", "time,pump\n0,100\n3.1,300\n8.2,50\n"}});
}

TEST_CASE("A model without dilution") {
    check_reactor(
        dose + std::string(
                   R"(, "outflow": 0.1, "feeds": [{"flow": 0.2, "concentrations": {"A": 1}}])"),
        R"("dilution": false,)");
}

TEST_CASE("Experiments at several temperatures, with a parameter of the study in one candidate") {
    const Trial trial(
        R"json({
      "parameters": {"E": {"value": 3000, "bounds": [0, 20000]}, "unused": {"value": 2}},
      "model": {
        "species": {"A": 1, "B": 0},
        "expressions": {"heat": "exp(E*(1/300 - 1/T))"},
        "reactions": [{"equation": "A -> B", "candidates": ["k*A^2", "k*A*heat", "k*A^2*heat", "k*A^unused"]}]},
      "experiments": [
        {"constants": {"T": 290}, "end": 9, "data": [{"type": "values", "file": "run1_values.csv"}]},
        {"constants": {"T": 320}, "initial": {"A": 2}, "end": 4,
         "data": [{"type": "values", "file": "run2_values.csv"}]}]})json",
        R"json([{"equation": "A -> B", "rate": "0.3*A^2*exp(5000*(1/300 - 1/T))"}])json",
        R"({"type": "values", "times": 60, "noise": 0.001})");
    const Result result = trial.identify({"identification.bootstrap=0"});
    CHECK(reaction(result, 0)["selected"].number() == 2);
    CHECK(reaction(result, 0)["orders"] == Node::object({{"A", 2}}));
    CHECK(incremental_constant(result, 0) == about(0.3, 0.02));
    CHECK(result.document["parameters"]["E"]["value"].number() == about(5000, 0.01));
    CHECK(result.document["parameters"]["unused"]["fixed"].boolean());
}

TEST_CASE("Species that are sampled at different times, with repeats") {
    const Trial trial = second_order(0);
    const Matrix exact = trial.study().experiments[0].values[0].values;
    std::string staggered = "time,A,D\n";
    for (std::size_t row = 1; row < exact.rows(); ++row) {
        const std::string cells = row % 2 == 0 ? std::to_string(exact(row, 0)) + ","
                                               : "," + std::to_string(exact(row, 3));
        for (std::size_t repeat = 0; repeat <= row % 3; ++repeat)
            staggered += std::to_string(0.5 * double(row)) + "," + cells + "\n";
    }
    trial.folder.write("run1_values.csv", staggered);
    const Result result = trial.identify();
    CHECK(incremental_constant(result, 0) == about(0.4, 0.05));
    CHECK(incremental_constant(result, 1) == about(0.15, 0.05));
    CHECK(constant(result, 1) == about(0.15, 1e-4));
}

TEST_CASE("Unmeasured species are rebuilt from the extents") {
    const Matrix exact = second_order(0).study().experiments[0].values[0].values;
    const Result result = second_order(0, R"(["A", "D"])").identify();
    const Table& rebuilt = table_named(result, "rebuilt_concentrations");
    const Table& extents = table_named(result, "extents");
    REQUIRE(rebuilt.header == std::vector<std::string>{"time", "A", "B", "C", "D"});
    for (const std::size_t row : {1U, 10U, 39U}) {
        CHECK(rebuilt.values(row, 2) == about(exact(row + 1, 1), 1e-4));
        CHECK(rebuilt.values(row, 3) == about(exact(row + 1, 2), 1e-4));
        CHECK(extents.values(row, 1) == about(1 - exact(row + 1, 0), 1e-6));
        CHECK(extents.values(row, 2) == about(extents.values(row, 1), 0.01));
    }
}
