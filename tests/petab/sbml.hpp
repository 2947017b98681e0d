#pragma once

#include <string>

// Pieces of SBML, so that a test shows only what it is about.
namespace kinest::testing {

inline std::string sbml(const std::string& content) {
    return R"(<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">)"
           "\n<model id=\"m\">\n" +
           content + "</model></sbml>";
}

inline std::string list_of(const std::string& kind, const std::string& items) {
    return "<listOf" + kind + ">" + items + "</listOf" + kind + ">\n";
}

inline std::string ci(const std::string& name) { return "<ci>" + name + "</ci>"; }
inline std::string cn(const std::string& number) { return "<cn>" + number + "</cn>"; }
inline std::string op(const std::string& name, const std::string& operands) {
    return "<apply><" + name + "/>" + operands + "</apply>";
}
inline const std::string sbml_time =
    R"(<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>)";

/// An element with these attributes, around a formula.
inline std::string with_math(const std::string& tag, const std::string& attributes,
                             const std::string& math) {
    return "<" + tag + " " + attributes + R"(><math xmlns="http://www.w3.org/1998/Math/MathML">)" +
           math + "</math></" + tag + ">";
}

inline std::string compartment(const std::string& id, const std::string& size) {
    return R"(<compartment constant="false" spatialDimensions="3" id=")" + id + R"(" size=")" +
           size + "\"/>";
}

inline std::string species(const std::string& id, const std::string& home,
                           const std::string& initial) {
    return R"(<species hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false" id=")" +
           id + R"(" compartment=")" + home + "\" " + initial + "/>";
}

inline std::string parameter(const std::string& id, const std::string& value) {
    return R"(<parameter constant="false" id=")" + id + R"(" value=")" + value + "\"/>";
}

inline std::string reaction(const std::string& from, const std::string& to,
                            const std::string& law) {
    const auto one = [](const std::string& name) {
        return R"(<speciesReference stoichiometry="1" constant="true" species=")" + name + "\"/>";
    };
    return R"(<reaction reversible="false" id=")" + from + "_to_" + to + "\">" +
           list_of("Reactants", one(from)) + list_of("Products", one(to)) +
           with_math("kineticLaw", "", law) + "</reaction>";
}

/// A -> B at the rate k A, from A = 1, in a compartment of size 2.
inline std::string decay(const std::string& more = "") {
    return sbml(
        list_of("Compartments", compartment("cell", "2")) +
        list_of("Species", species("A", "cell", R"(initialAmount="2")") +
                               species("B", "cell", R"(initialConcentration="0")")) +
        list_of("Parameters", parameter("k", "0.5")) +
        list_of("Reactions", reaction("A", "B", op("times", ci("cell") + ci("k") + ci("A")))) +
        more);
}

}  // namespace kinest::testing
