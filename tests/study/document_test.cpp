#include "framework/study/document.hpp"

#include "tests/support/decay.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

std::string utf16(std::string_view text, bool little_endian) {
    std::string bytes = little_endian ? "\xFF\xFE" : "\xFE\xFF";
    for (const char c : text) bytes += little_endian ? std::string{c, 0} : std::string{0, c};
    return bytes;
}

std::string error_of_text(const std::string& text) {
    const TemporaryFolder folder;
    return input_error([&] { read_document(folder.write("study.json", text)); });
}

Node overridden(const std::vector<std::string>& overrides) {
    return make_document(parse_json(decay_study), "", overrides).root;
}

}  // namespace

TEST_CASE("a study reads the same however an editor saved it") {
    const DecayFolder folder;
    const Node plain = read_document(folder.path("decay.json")).root;
    std::string windows;
    for (const char c : std::string(decay_study)) windows += c == '\n' ? "\r\n" : std::string{c};
    for (const std::string& bytes : {"\xEF\xBB\xBF" + windows, utf16(windows, true),
                                     utf16(decay_study, false), "// Why.\n/* How. */" + windows})
        CHECK(read_document(folder.write("saved.json", bytes)).root == plain);
}

TEST_CASE("text in Windows-1252 becomes UTF-8") {
    const TemporaryFolder folder;
    CHECK(read_document(folder.write("s.json", "{\"name\": \"25 \xB0\"}")).name == "25 °");
}

TEST_CASE("broken JSON is explained at its line") {
    CHECK_CONTAINS(error_of_text("{\n\"a\": 1,\n}"), "study.json:3: This is not valid JSON");
    CHECK_CONTAINS(error_of_text("{\n\"a\": 1,\n}"), "Remove the comma");
    CHECK_CONTAINS(error_of_text("{\"a\": 1\n\"b\": 2}"), "Is a comma or a bracket missing");
    CHECK_CONTAINS(error_of_text("{'a': 1}"), "double quotes");
    CHECK_CONTAINS(error_of_text(R"({"file": "C:\data\x.csv"})"), "two backslashes");
    CHECK_CONTAINS(error_of_text(""), "empty");
    CHECK_CONTAINS(error_of_text("[1]"), "must be a JSON object");
    CHECK_CONTAINS(error_of_text("{\"a\": 1,\n\"a\": 2}"),
                   "study.json:2: The key 'a' is given twice");
    CHECK_CONTAINS(error_of_text(utf16("{\n\n\"a\" 1}", true)), "study.json:3:");
}

TEST_CASE("a data file is not taken for a study") {
    const DecayFolder folder;
    CHECK_CONTAINS(input_error([&] { read_document(folder.path("decay.csv")); }), "kinest init");
}

TEST_CASE("a study wins over its preset, and that over the defaults") {
    const Node root = overridden({"extends=kipet", "estimation.starts=4"});
    CHECK(root["solver"]["type"] == Node("ipopt"));
    CHECK(root["estimation"]["starts"] == Node(4));
    CHECK(root["estimation"]["confidence"] == Node(0.95));
    CHECK_CONTAINS(input_error([] { overridden({"extends=kippet"}); }), "Did you mean 'kipet'?");
}

TEST_CASE("paths in an extended study stay relative to it") {
    const DecayFolder folder;
    const std::string file = folder.write("variants/fast.json", R"({
        "extends": "../decay.json", "parameters": {"k": {"bounds": [0, 9]}}})");
    const Study study = load_study(read_document(file), {.registry = registry()});
    CHECK(study.name == "fast");
    CHECK(study.parameters.at(0).value == 0.3);
    CHECK(study.parameters.at(0).upper == 9);
    CHECK(study.experiments.at(0).values.at(0).times.size() == 6);
    REQUIRE(study.files.size() == 3);
    CHECK(study.files[1].path == "../decay.json");
}

TEST_CASE("a fault in an extended study is reported in that file") {
    const DecayFolder folder;
    folder.write("base.json", "{\"extends\": \"decay.json\",\n\"estimation\": {\"sed\": 1}}");
    const std::string file = folder.write("top.json", R"({"extends": "base.json"})");
    CHECK_CONTAINS(input_error([&] { load_study(read_document(file)); }), "base.json:2: Unknown");
}

TEST_CASE("later bases win, and a circle of them is refused") {
    const TemporaryFolder folder;
    folder.write("a.json", R"({"constants": {"x": 1, "y": 1}})");
    folder.write("b.json", R"({"constants": {"y": 2}})");
    const Node root =
        read_document(folder.write("c.json", R"({"extends": ["a.json", "b.json"]})")).root;
    CHECK(root["constants"] == parse_json(R"({"x": 1, "y": 2})"));

    folder.write("a.json", R"({"extends": "./c.json"})");
    CHECK_CONTAINS(input_error([&] { read_document(folder.path("c.json")); }), "circular");
}

TEST_CASE("null removes what was inherited, and another type drops the options") {
    const Node base = parse_json(R"({"a": 1, "solver": {"type": "x", "tolerance": 1}})");
    CHECK(merge(base, parse_json(R"({"a": null, "solver": {"type": "y"}})")) ==
          parse_json(R"({"solver": {"type": "y"}})"));
    CHECK(merge(base, parse_json(R"({"solver": {"type": "x"}})")) == base);
}

TEST_CASE("--set takes JSON, else text") {
    const Node root = overridden({"parameters.k.value=2", "experiments.0.data.0.file=a=b.csv",
                                  "experiments.run1.end=7", "constants.c=[H+] * 2",
                                  R"(experiments.1={"end": 3})", "parameters.k.fixed=true"});
    CHECK(root["parameters"]["k"] == parse_json(R"({"value": 2, "fixed": true})"));
    const auto& experiments = root["experiments"].items();
    REQUIRE(experiments.size() == 2);
    CHECK(experiments[0]["data"].items()[0]["file"] == Node("a=b.csv"));
    CHECK(experiments[0]["end"] == Node(7));
    CHECK(root["constants"]["c"] == Node("[H+] * 2"));
}

TEST_CASE("--set of a plugin's type keeps only the options given with it") {
    Node root = parse_json(decay_study);
    root.set("discretizer", parse_json(R"({"type": "shooting", "tolerance": 1e-6})"));
    CHECK(make_document(root, "", {"discretizer.elements=4", "discretizer.type=collocation"})
              .root["discretizer"] == parse_json(R"({"elements": 4, "type": "collocation"})"));
}

TEST_CASE("every bad --set is reported") {
    const std::string message = input_error([] {
        overridden({"no_value", "experiments.5.end=1", "model.species.A.x=1", "spectra={oops",
                    "solver=ipopt"});
    });
    CHECK_CONTAINS(message, "'no_value' is not of the form PATH=VALUE");
    CHECK_CONTAINS(message, "'experiments' has no item '5'");
    CHECK_CONTAINS(message, "has no key 'x'");
    CHECK_CONTAINS(message, "In the value of 'spectra'");
    CHECK_CONTAINS(message, "Did you mean 'solver.type=ipopt'?");
}
