#include "sbml.hpp"

#include <cmath>

#include "framework/commands/commands.hpp"
#include "tests/support/support.hpp"

namespace kinest::testing {
namespace {

Node final_values(const std::string& model) {
    const TemporaryFolder folder;
    const StudyDocument document =
        read_document(folder.write("m.xml", model), {"experiments.0.end=2"}, registry());
    return run_simulate(load_study(document, {.needs = Needs::simulation, .registry = registry()}))
        .document["experiments"]["run1"]["final"];
}

std::string refusal(const std::string& model) {
    return input_error([&] { final_values(model); });
}

std::string event(const std::string& content) {
    return list_of("Events",
                   R"(<event useValuesFromTriggerTime="true">)" +
                       with_math("trigger", R"(initialValue="true" persistent="true")",
                                 op("geq", sbml_time + cn("1"))) +
                       content +
                       list_of("EventAssignments",
                               with_math("eventAssignment", R"(variable="cell")", cn("8"))) +
                       "</event>");
}

TEST_CASE("a kinetic law is an amount per time") {
    CHECK(final_values(decay())["A"].number() == doctest::Approx(std::exp(-1)));
}

TEST_CASE("a species is a concentration wherever its compartment has a size") {
    std::string model = decay();
    model.replace(model.find("Dimensions=\"3"), 13, "Dimensions=\"0");
    CHECK(final_values(model)["A"].number() == doctest::Approx(std::exp(-1)));
}

TEST_CASE("transport between compartments keeps the amount") {
    const Node end = final_values(
        sbml(list_of("Compartments", compartment("V", "1") + compartment("large", "4")) +
             list_of("Species", species("A", "V", R"(initialConcentration="1")") +
                                    species("B", "large", R"(initialAmount="0")")) +
             list_of("Reactions", reaction("A", "B", ci("A")))));
    CHECK(end["B"].number() == doctest::Approx((1 - std::exp(-2)) / 4));
}

TEST_CASE("a compartment that grows, by a rule or an event, dilutes") {
    const Node grown =
        final_values(decay(list_of("Rules", with_math("rateRule", R"(variable="cell")", cn("1")))));
    CHECK(grown["A_amount"].number() == doctest::Approx(2 * std::exp(-1)));
    CHECK(final_values(decay(event("")))["A"].number() == doctest::Approx(std::exp(-1) / 4));
}

TEST_CASE("a piecewise rule switches, and an initial assignment sees its first value") {
    const std::string pieces = "<piecewise><piece>" + cn("3") + op("lt", sbml_time + cn("1")) +
                               "</piece><otherwise>" + cn("0") + "</otherwise></piecewise>";
    const Node end = final_values(
        decay(list_of("InitialAssignments", with_math("initialAssignment", R"(symbol="A")",
                                                      op("plus", ci("k") + cn("1")))) +
              list_of("Rules", with_math("assignmentRule", R"(variable="k")", pieces))));
    CHECK(end["A"].number() == doctest::Approx(4 * std::exp(-3)));
}

TEST_CASE("what is not supported is refused by name, with its line") {
    CHECK_CONTAINS(refusal(decay(event(with_math("delay", "", cn("1"))))),
                   "m.xml:9: kinest does not support events with a delay");
    CHECK_CONTAINS(refusal(decay(list_of("Rules", with_math("assignmentRule", R"(variable="k")",
                                                            op("floor", ci("A")))))),
                   "'floor'");
    CHECK_CONTAINS(refusal(decay(list_of(
                       "Constraints", with_math("constraint", "", op("lt", ci("A") + cn("1")))))),
                   "constraints");
    CHECK_CONTAINS(refusal(decay(list_of(
                       "Rules", with_math("assignmentRule", R"(variable="k")", ci("lost"))))),
                   "'lost'");
    CHECK_CONTAINS(refusal(decay().substr(0, 400)), "no valid SBML");
}

TEST_CASE("XML cannot name an entity, and its depth and its functions are bounded") {
    CHECK_CONTAINS(refusal(R"(<!DOCTYPE sbml [<!ENTITY e SYSTEM "other.txt">]>)" + decay()),
                   "DOCTYPE");
    std::string deep = ci("A");
    for (int i = 0; i < 600; ++i) deep = op("minus", deep);
    CHECK_CONTAINS(
        refusal(decay(list_of("Rules", with_math("assignmentRule", R"(variable="k")", deep)))),
        "limit of 500");
    const std::string call = "<apply>" + ci("f") + ci("A") + "</apply>";
    CHECK_CONTAINS(
        refusal(
            decay(list_of("FunctionDefinitions",
                          with_math("functionDefinition", R"(id="f")",
                                    "<lambda><bvar>" + ci("A") + "</bvar>" + call + "</lambda>")) +
                  list_of("Rules", with_math("assignmentRule", R"(variable="k")", call)))),
        "passes the limit");
}

}  // namespace
}  // namespace kinest::testing
