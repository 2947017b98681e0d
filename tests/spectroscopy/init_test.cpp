#include "framework/starter/scheme.hpp"
#include "tests/spectroscopy/mixture.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

using Names = std::vector<std::string>;

/// The parameters that the study which `command` writes is fitted to.
Node fitted(const TemporaryFolder& folder, const std::string& command,
            const std::string& study = "study.json") {
    const Finished written = run_shell(command, folder.path());
    REQUIRE_MESSAGE(written.status == 0, written.err);
    const Finished fit = run_kinest({"fit", study, "--json", "--no-report"}, folder.path());
    REQUIRE_MESSAGE(fit.status == 0, fit.err);
    return parse_json(fit.out)["parameters"];
}

bool is_near(const Node& parameter, double truth) {
    return std::abs(parameter["value"].number() / truth - 1) < 0.02;
}

}  // namespace

TEST_CASE("species are taken from the equations") {
    CHECK(parse_scheme("2A+B -> C; C <=> 0.5 D").species == Names{"A", "B", "C", "D"});
    CHECK(parse_scheme("BH+ + 1-butene -> [Cl-] + H+").species ==
          Names{"BH+", "1-butene", "Cl-", "H+"});
    CHECK(parse_scheme("A -> B <=> C;").equations == Names{"A -> B", "B <=> C"});
    CHECK_CONTAINS(input_error([] { parse_scheme("A = B"); }), "no arrow");
    CHECK_CONTAINS(input_error([] { parse_scheme("A -> B, B -> C"); }), "with ';'");
}

TEST_CASE("what nothing makes is there at the start") {
    CHECK(parse_scheme("B -> C; A -> B").starting_materials() == std::vector{false, false, true});
    CHECK(parse_scheme("A + B -> 2 B").starting_materials() == std::vector{true, true});
    CHECK(parse_scheme("A -> B; B -> A").starting_materials() == std::vector{true, false});
}

TEST_CASE("a starter for spectra fits as it is, on any time scale") {
    for (const double scale : {1.0, 1e-4, 3600.0}) {
        Table data = mixture();
        for (double& time : data.values.column(0)) time *= scale;
        const TemporaryFolder folder;
        folder.write("data.csv", to_csv(data));
        const Node found = fitted(folder, R"(kinest init data.csv --reactions "A -> B; B -> C")");
        CHECK(is_near(found["k1"], 1.2 / scale));
        CHECK(is_near(found["k2"], 0.3 / scale));
        CHECK_CONTAINS(folder.read("study.json"), "// Initial concentrations");
    }
}

TEST_CASE("a starter for values fits the initial concentration, and converts mixed units") {
    std::string text = "Time (min),A (mM),B (uM)\n";
    for (int t = 1; t < 12; ++t) {
        const double a = 4 / (1 + 2 * 0.05 * 4 * t);
        text += std::to_string(t) + "," + std::to_string(a) + "," + std::to_string(500 * (4 - a)) +
                "\n";
    }
    const TemporaryFolder folder;
    folder.write("data.csv", text);
    Node found = fitted(folder, R"(kinest init data.csv --reactions "2 A -> B" --out sub/s.json)",
                        "sub/s.json");
    CHECK(is_near(found["k1"], 50));
    CHECK(is_near(found["A_0"], 0.004));
    found = fitted(folder,
                   R"(kinest init data.csv --reactions "2A->B" --initial A=0.004 > study.json)");
    CHECK(found.keys() == Names{"k1"});
}

TEST_CASE("init says what it had to assume, and replaces nothing unasked") {
    const TemporaryFolder folder;
    folder.write("data.csv", to_csv(mixture()));
    const auto init = [&](const std::string& flags) {
        return run_shell("kinest init data.csv " + flags, folder.path());
    };
    CHECK_CONTAINS(init("").err, "The scheme A -> B -> C is a guess");
    CHECK_CONTAINS(init("--force").err, "assumed_scheme");
    CHECK_CONTAINS(init("").err, "--force");
    CHECK_CONTAINS(init("--force --reactions 'A + B -> C'").err, "assumed_initial");
    CHECK_CONTAINS(init("--force --initial X=1").err, "takes part in no reaction");
    CHECK_CONTAINS(init("--force --initial A=").err, "NAME=CONCENTRATION");
}
