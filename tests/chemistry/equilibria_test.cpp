#include <cmath>

#include "kinest/toolkit/random.hpp"
#include "kinest/toolkit/text.hpp"
#include "tests/reactors/studies.hpp"

namespace kinest::testing {
namespace {

std::string scheme(const std::string& species, const std::string& reactions,
                   const std::string& experiment = R"("end": 1)", const std::string& others = "") {
    return study_of(R"("species": {)" + species + R"(}, "reactions": [)" + reactions + "]",
                    experiment, others);
}

std::string equilibrium(const std::string& equation, double constant) {
    return R"({"equation": ")" + equation + R"(", "K": )" + to_json(constant) + "}";
}

TEST_CASE("what is charged equilibrates at once, however strong the complex") {
    for (const double constant : {1e-9, 3.0, 1e9, 1e30}) {
        CAPTURE(constant);
        const Result result =
            simulated(scheme(R"("A": 1, "B": 1.5, "C": 0)", equilibrium("A + B <=> C", constant)));
        const double sum = 1 + 0.5 * constant;
        const double free = 2 / (sum + std::sqrt(sum * sum + 4 * constant));
        CHECK(final_value(result, "A") == near(free, 1e-9));
        CHECK(final_value(result, "C") == near(constant * free * (0.5 + free), 1e-9));
    }
}

TEST_CASE("a titration passes its end point, under every discretizer") {
    for (const double end : {0.5, 1.0, 2.0}) {
        const std::string study = scheme(
            R"("HA": 0.1, "A-": 0, "H+": 0, "OH-": 0)",
            equilibrium("HA <=> A- + H+", 1.75e-5) + "," + equilibrium("<=> H+ + OH-", 1e-14),
            R"("feeds": [{"flow": 0.1, "concentrations": {"OH-": 1}}], "end": )" + to_json(end));
        const double acid = 0.1 / (1 + 0.1 * end), sodium = acid * end;
        double low = 1e-15, high = 1;
        for (int halving = 0; halving < 80; ++halving) {
            const double h = std::sqrt(low * high);
            (h + sodium - 1e-14 / h - acid * 1.75e-5 / (1.75e-5 + h) > 0 ? high : low) = h;
        }
        for (const char* discretizer : discretizers) {
            CAPTURE(end);
            CAPTURE(discretizer);
            CHECK(final_value(simulated(study, discretizer), "H+") == near(low, 1e-4));
        }
    }
}

TEST_CASE("a constant on its bound of zero still has its derivatives") {
    const Result result = simulated(scheme(R"("AB": 2, "A": 0, "B": 0.5)",
                                           R"({"equation": "AB <=> A + B", "K": "K"})",
                                           R"("end": 1)", R"("parameters": {"K": 0})"));
    const Table& slopes = *std::ranges::find(result.tables, "sensitivities", &Table::kind);
    CHECK(slopes.values(0, 1) == near(-4));
    CHECK(slopes.values(0, 2) == near(4));
}

TEST_CASE("coupled equilibria hold and conserve, whatever is absent") {
    const std::vector<std::string> names{"A", "B", "C", "D", "E", "F"};
    Random random(7);
    for (int trial = 0; trial < 60; ++trial) {
        Vector k, given;
        for (int r = 0; r < 3; ++r) k.push_back(std::pow(10, random.uniform(-8, 8)));
        std::vector<std::string> species;
        for (const std::string& name : names) {
            given.push_back(random.uniform() < 0.5 ? 0 : std::pow(10, random.uniform(-3, 0)));
            species.push_back('"' + name + "\": " + to_json(given.back()));
        }
        const std::string study = scheme(join(species), equilibrium("A + B <=> C + D", k[0]) + "," +
                                                            equilibrium("2 A <=> E", k[1]) + "," +
                                                            equilibrium("E + D <=> F", k[2]));
        CAPTURE(study);
        const Result result = simulated(study);
        Vector c;
        for (const std::string& name : names) c.push_back(final_value(result, name));
        const auto totals = [](const Vector& x) {
            return Vector{x[0] + x[2] + 2 * x[4] + 2 * x[5], x[1] + x[2], x[1] + x[3] + x[5]};
        };
        for (std::size_t j = 0; j < 3; ++j)
            CHECK(std::abs(totals(c)[j] - totals(given)[j]) < 1e-11);
        for (const double value : c) CHECK(value > -1e-11);
        if (std::ranges::min(c) < 1e-9) continue;
        CHECK(c[2] * c[3] == near(k[0] * c[0] * c[1], 1e-6));
        CHECK(c[4] == near(k[1] * c[0] * c[0], 1e-6));
        CHECK(c[5] == near(k[2] * c[4] * c[3], 1e-6));
    }
}

TEST_CASE("a fast equilibrium is the limit of a quick reversible step, also once all has reacted") {
    for (const char* discretizer : discretizers) {
        const auto product = [&](const std::string& step, const std::string& end) {
            return final_value(simulated(scheme(R"("A": 1, "B": 1.5, "C": 0, "P": 0)",
                                                R"({"equation": "A + B <=> C", "K": 3)" + step +
                                                    R"(}, {"equation": "C -> P", "k": 0.5})",
                                                R"("end": )" + end),
                                         discretizer),
                               "P");
        };
        CHECK(product("", "3") == near(product(R"(, "k": 1e7)", "3"), 1e-6));
        CHECK(product("", "500") == near(1));
    }
}

TEST_CASE("K follows van 't Hoff's law, in any unit") {
    const Result result = simulated(scheme(R"("A": 1, "B": 0)", R"({"equation": "A <=> B", "K":
        {"van_t_hoff": {"K_ref": 2, "T_ref": 300, "enthalpy": {"value": -30, "unit": "kJ/mol"}}}})",
                                           R"("end": 1, "constants": {"T": 330})"));
    CHECK(final_value(result, "B") / final_value(result, "A") ==
          near(2 * std::exp(-30000 / 8.314462618 * (1.0 / 300 - 1.0 / 330))));
    CHECK_FALSE(warns(result.document, "unused_constant"));
}

TEST_CASE("a cycle must agree with itself") {
    const auto cycle = [](const std::string& third) {
        return scheme(R"("A": 1, "B": 0, "C": 0)",
                      R"({"equation": "A <=> B", "K": "K1"}, {"equation": "B <=> C", "K": 3},
                         {"equation": "A <=> C", "K": )" +
                          third + "}",
                      R"("end": 1)", R"("parameters": {"K1": 2})");
    };
    CHECK(final_value(simulated(cycle(R"("3*K1")")), "C") == near(6.0 / 9));
    CHECK_CONTAINS(simulation_error(cycle("5")),
                   "'A <=> C' closes a cycle with 'A <=> B' and 'B <=> C'");
    CHECK_CONTAINS(simulation_error(cycle("5")), "theirs give 6");
    CHECK_CONTAINS(simulation_error(cycle("6")), "change apart");
}

TEST_CASE("faulty equilibria and coefficients are refused with their cause") {
    const std::vector<std::pair<std::string, std::string>> cases{
        {R"({"equation": "A -> B", "K": 2})", "irreversible"},
        {R"({"equation": "A <=> B", "K": 0})", "not positive"},
        {R"({"equation": "A <=> B", "K": "2*A"})", "itself at equilibrium"},
        {R"({"equation": "A <=> A", "K": 1})", "changes no species"},
        {R"({"equation": "A <=> f B", "K": 1})", "cannot be fitted"},
        {R"({"equation": "A <=> B", "K": 1, "name": "r"})", "no rate"},
        {R"({"equation": "A <=> B", "K": 1, "k": 1, "k_reverse": 1})", "both"},
        {R"({"equation": "A -> g B", "k": 1})", "Unknown name 'g' in the coefficient"},
        {R"({"equation": "A -> (2*A) B", "k": 1})", "Only parameters and constants"},
        {R"({"equation": "A B -> B", "k": 1})", "lacks a '+'"},
        {R"({"equation": "A -> B", "name": "r", "rate": "2*r"})", "circular"},
    };
    for (const auto& [reaction, message] : cases) {
        CHECK_CONTAINS(simulation_error(scheme(R"("A": 1, "B": 0)", reaction, R"("end": 1)",
                                               R"("parameters": {"f": 0.5})")),
                       message);
    }
}

TEST_CASE("a yield shares out the product, whichever arrow is used") {
    for (const std::string arrow : {"->", "-->", "→"}) {
        const Result result =
            simulated(scheme(R"("A": 1, "B": 0, "C": 0)",
                             R"({"k": 1, "equation": "A )" + arrow + R"( f B + (1 - f) C"})",
                             R"("end": 1)", R"("parameters": {"f": 0.7})"));
        CHECK(final_value(result, "B") == near(0.7 * (1 - std::exp(-1))));
        CHECK(final_value(result, "C") == near(0.3 * (1 - std::exp(-1))));
    }
    const Result ion =
        simulated(scheme(R"("A": 1, "A-": 1, "B": 0)", R"({"k": 1, "equation": "A-->B"})"));
    CHECK(final_value(ion, "A-") == near(std::exp(-1)));
}

TEST_CASE("a named rate serves expressions, derivatives and other rates") {
    const Result result = simulated(study_of(R"("species": {"A": 1, "B": 0, "C": 0},
        "states": {"heat": 0}, "derivatives": {"heat": "power"}, "expressions": {"power": "5*first"},
        "reactions": [{"equation": "-> C", "rate": "power/10"},
                      {"equation": "A -> B", "k": 1, "name": "first"}])",
                                             R"("end": 1)"));
    CHECK(final_value(result, "first") == near(std::exp(-1)));
    CHECK(final_value(result, "heat") == near(5 * (1 - std::exp(-1))));
    CHECK(final_value(result, "C") == near(0.5 * (1 - std::exp(-1))));
}

TEST_CASE("a constant is unused unless a formula has its very name") {
    const auto unused = [](const std::string& name) {
        return warns(simulated(scheme(R"("A": 1)", R"({"equation": "A ->", "k": "2*cat0*own"})",
                                      R"("end": "last", "constants": {"own": 1, "last": 1, ")" +
                                          name + R"(": 2})",
                                      R"("constants": {"cat0": 1})"))
                         .document,
                     "unused_constant");
    };
    CHECK(unused("cat"));
    CHECK_FALSE(unused("cat0"));
}

}  // namespace
}  // namespace kinest::testing
