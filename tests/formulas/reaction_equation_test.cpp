#include "kinest/toolkit/reaction_equation.hpp"

#include "tests/support/support.hpp"

namespace kinest::testing {
namespace {

ReactionEquation read(const std::string& text) { return parse_reaction(text, {"A", "B", "C"}, {}); }

TEST_CASE("coefficients may be whole, decimal or fractions, and add up") {
    for (const char* text : {"2 A + 0.5 B -> C", "2A+1/2B->C", "A + 0.5*B + A → C"}) {
        CAPTURE(text);
        CHECK(read(text).reactants == Vector{2, 0.5, 0});
        CHECK(read(text).products == Vector{0, 0, 1});
        CHECK_FALSE(read(text).reversible);
    }
}

TEST_CASE("a double arrow is reversible") {
    for (const char* text : {"A <=> B", "A <-> B", "A ⇌ B"}) {
        CHECK(read(text).reversible);
        CHECK(read(text).products == Vector{0, 1, 0});
    }
}

TEST_CASE("either side may be empty") {
    CHECK(read("-> A").reactants == Vector{0, 0, 0});
    CHECK(read("A ->").products == Vector{0, 0, 0});
}

TEST_CASE("names may hold charges, digits and spaces") {
    const std::vector<std::string> species{"B", "BH+", "H+", "OH-", "2-butanol", "acetic acid"};
    const ReactionEquation equation =
        parse_reaction("B + H+ + 2 2-butanol -> [BH+] + acetic acid + OH-", species, {});
    CHECK(equation.reactants == Vector{1, 0, 1, 0, 2, 0});
    CHECK(equation.products == Vector{0, 1, 0, 1, 0, 1});
}

TEST_CASE("a faulty equation is refused with its cause") {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"A = B", "no arrow"},
        {"A -> B -> C", "more than one arrow"},
        {"->", "no species"},
        {"A + -> B", "'+' with no species"},
        {"A + D -> B", "names 'D'"},
        {"0 A -> B", "not a positive number"},
        {"1/0 A -> B", "not a positive number"},
    };
    for (const auto& entry : cases) {
        CHECK_CONTAINS(input_error([&] { read(entry.first); }), entry.second);
    }
}

}  // namespace
}  // namespace kinest::testing
