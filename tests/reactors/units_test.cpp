#include <cmath>

#include "framework/data/loader.hpp"
#include "studies.hpp"

namespace kinest::testing {
namespace {

const std::string base = R"("units": {"time": "min", "volume": "L", "amount": "mol"})";
const std::string second_order =
    R"("species": {"A": 1, "B": 0}, "reactions": [{"equation": "2 A -> B", "k": "k"}])";

std::string with_unit(const std::string& model, const std::string& unit) {
    return study_of(model, R"("end": 10)",
                    base + R"(, "parameters": {"k": {"value": 1, "unit": ")" + unit + R"("}})");
}

TEST_CASE("the chemist's spellings convert to the base units") {
    const Units units = study_from(with_unit(second_order, "L/mol/min")).sources->units;
    const std::vector<std::pair<std::string, double>> cases{{"M", 1},
                                                            {"mM", 1e-3},
                                                            {"uM", 1e-6},
                                                            {"µM", 1e-6},
                                                            {"hr", 60},
                                                            {"s", 1.0 / 60},
                                                            {"gal", 3.785411784},
                                                            {"mL/hour", 1e-3 / 60},
                                                            {"M^-1 s^-1", 60},
                                                            {"L·mol⁻¹·s⁻¹", 60},
                                                            {"L/(mol s)", 60},
                                                            {"cm3", 1e-3},
                                                            {"kJ/mol", 1e3},
                                                            {"kcal/mol", 4184},
                                                            {"W/K", 60},
                                                            {"kg/m^3", 1},
                                                            {"mM^0.5/s", 60 * std::sqrt(1e-3)},
                                                            {"degC/s", 60}};
    for (const auto& entry : cases) {
        CAPTURE(entry.first);
        CHECK(units.to_base(entry.first, {}).factor == near(entry.second, 1e-6));
        CHECK(units.to_base(entry.first, {}).offset == 0);
    }
    CHECK(units.to_base("degC", {}).offset == near(273.15));
    const Conversion fahrenheit = units.to_base("degF", {});
    CHECK(fahrenheit.factor * 212 + fahrenheit.offset == near(373.15));
}

TEST_CASE("degrees are temperatures in any spelling, and never angles") {
    const Units units = study_from(with_unit(second_order, "L/mol/min")).sources->units;
    const auto kelvins = [&](const std::string& unit, double value) {
        const Conversion conversion = units.to_base(unit, {});
        return conversion.factor * value + conversion.offset;
    };
    for (const std::string unit :
         {"degrees Celsius", "Degree celsius", "deg C", "deg. C", "° C", "°C", "ºC", "℃", "oC",
          "degrees centigrade", "degree_Celsius", "Grad Celsius", "Celsius"}) {
        CAPTURE(unit);
        CHECK(kelvins(unit, 25) == near(298.15));
    }
    CHECK(kelvins("degrees Fahrenheit", 77) == near(298.15));
    CHECK(kelvins("degrees Kelvin", 300) == near(300));
    CHECK(kelvins("degrees C per s", 1) == near(60));
    for (const std::string unit : {"degree", "degrees", "°", "degrees/min"})
        CHECK_CONTAINS(input_error([&] { kelvins(unit, 25); }), "which degree");
}

TEST_CASE("a percentage may say of what") {
    const Units units = study_from(with_unit(second_order, "L/mol/min")).sources->units;
    for (const std::string unit : {"mol%", "mol %", "mol-%", "% mol", "wt%", "Area %"}) {
        CAPTURE(unit);
        CHECK(units.to_base(unit, {}).factor == near(0.01));
        CHECK(units.to_base(unit, {}).dimension == Dimension{});
    }
}

TEST_CASE("a unit that is unknown or ambiguous is refused") {
    CHECK_CONTAINS(simulation_error(with_unit(second_order, "L/mole/minn")), "'minn'");
    CHECK_CONTAINS(simulation_error(with_unit(second_order, "L/mol min")), "two ways");
    CHECK_CONTAINS(simulation_error(with_unit(second_order, "C")), "degC");
}

TEST_CASE("dimensions are checked in rate constants, formulas and conditions") {
    CHECK_CONTAINS(simulation_error(with_unit(second_order, "1/min")), "volume/amount/time");
    const std::string equations = R"("type": "equations", "species": {"A": 1}, "derivatives": )";
    CHECK(simulation_error(with_unit(equations + R"({"A": "-k*A"})", "1/s")).empty());
    CHECK_CONTAINS(simulation_error(with_unit(equations + R"({"A": "-k*A^2"})", "1/s")),
                   "the derivative of 'A'");
    CHECK_CONTAINS(simulation_error(with_unit(equations + R"x({"A": "k + A"})x", "1/s")),
                   "combines");
    CHECK_CONTAINS(simulation_error(with_unit(equations + R"x({"A": "exp(k)"})x", "1/s")),
                   "pure number");
    const std::string flow = R"("end": 1, "outflow": {"value": 1, "unit": "L"})";
    CHECK_CONTAINS(simulation_error(study_of(equations + "{}", flow, base)), "volume/time");
}

TEST_CASE("a result does not depend on the base units") {
    const std::string study = study_of(
        R"("species": {"A": {"value": 800, "unit": "mM"}, "B": 0},
           "reactions": [{"equation": "2 A -> B", "k": {"value": 0.004, "unit": "1/M/s"}}])",
        R"("end": {"value": 0.5, "unit": "hr"}, "volume": {"value": 0.5, "unit": "gal"},
           "feeds": [{"flow": {"value": 20, "unit": "mL/min"}, "stop": {"value": 600, "unit": "s"},
                      "concentrations": {"A": {"value": 2, "unit": "M"}}}])",
        base);
    const Result usual = simulated(study);
    const Result other = simulated(
        study, "shooting", {.overrides = {R"(units={"time":"s","volume":"m3","amount":"mmol"})"}});
    CHECK(final_value(usual, "V") == near(0.5 * 3.785412 + 0.2, 1e-6));
    CHECK(final_value(other, "V") == near(1e-3 * final_value(usual, "V")));
    CHECK(final_value(other, "B") == near(1e6 * final_value(usual, "B")));
}

TEST_CASE("two units of time need a declared base unit") {
    const std::string model = R"("species": {"A": 1},
        "reactions": [{"equation": "A ->", "k": {"value": 1, "unit": "1/min"}}])";
    CHECK(warns(simulated(study_of(model)).document, "assumed_units"));
    CHECK_CONTAINS(simulation_error(study_of(model, R"("end": {"value": 1, "unit": "hr"})")),
                   "units.time");
}

TEST_CASE("degrees Celsius are not taken for kelvins") {
    const std::string model = R"("species": {"A": 1}, "reactions": [{"equation": "A ->",
        "k": {"arrhenius": {"k_ref": 0.1, "T_ref": 300, "activation_energy": 50000}}}])";
    const auto at = [&](const std::string& temperature) {
        return study_of(model, R"("end": 10, "constants": {"T": )" + temperature + "}");
    };
    CHECK_CONTAINS(simulation_error(at("40")), "T = 40, which is taken in K");
    CHECK(final_value(simulated(at(R"({"value": 77, "unit": "K"})")), "A") == near(1));
    const double k = 0.1 * std::exp(50000 / 8.314462618 * (1 / 300.0 - 1 / 313.15));
    CHECK(final_value(simulated(at(R"({"value": 40, "unit": "degC"})")), "A") ==
          near(std::exp(-10 * k)));
}

}  // namespace
}  // namespace kinest::testing
