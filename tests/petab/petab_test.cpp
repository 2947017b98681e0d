#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "framework/commands/commands.hpp"
#include "sbml.hpp"
#include "tests/support/support.hpp"

namespace kinest::testing {
namespace {

/// By file name. In the tables, '|' stands for a tab.
using Files = std::map<std::string, std::string>;

Files format_1() {
    return {
        {"p.yaml",
         "format_version: 1\nparameter_file: p.tsv\nproblems:\n- sbml_files: [m.xml]\n  "
         "condition_files: [c.tsv]\n  observable_files: [o.tsv]\n  measurement_files: [m.tsv]\n"},
        {"m.xml", decay()},
        {"p.tsv",
         "parameterId|parameterScale|lowerBound|upperBound|nominalValue|estimate\ngain|log10|0.01|"
         "100|2|1\n"},
        {"c.tsv", "conditionId|k|A\nslow|0.5|NaN\nfast|1|3\n"},
        {"o.tsv", "observableId|observableFormula|noiseFormula\ny|gain*A|0.1\n"},
        {"m.tsv", "observableId|simulationConditionId|time|measurement\ny|slow|1|1\n"}};
}

std::string write(const TemporaryFolder& folder, const Files& files) {
    for (auto [name, text] : files) {
        std::ranges::replace(text, '|', '\t');
        folder.write(name, text);
    }
    return folder.path("p.yaml");
}

Node at_nominal_values(const Files& files) {
    const TemporaryFolder folder;
    const StudyDocument document =
        read_document(write(folder, files), {"estimation.starts=0"}, registry());
    return run_fit(load_study(document, {.registry = registry()})).document;
}

double log_likelihood(const Files& files) {
    return at_nominal_values(files)["fit"]["log_likelihood"].number();
}

double log_normal(double residual, double deviation) {
    return -0.5 * (std::pow(residual / deviation, 2) +
                   std::log(2 * std::numbers::pi * deviation * deviation));
}

TEST_CASE("conditions set constants and initial values, and rows bring their own parameters") {
    Files files = format_1();
    files["o.tsv"] =
        "observableId|observableFormula|noiseFormula\ny|observableParameter1_y*A**2|"
        "noiseParameter1_y\n";
    files["m.tsv"] =
        "observableId|simulationConditionId|time|measurement|observableParameters|noiseParameters\n"
        "y|slow|1|1|gain|0.1\ny|slow|1|0.8|gain|0.2\ny|fast|1|1|1|gain\n";
    CHECK(log_likelihood(files) == doctest::Approx(log_normal(1 - 2 * std::exp(-1), 0.1) +
                                                   log_normal(0.8 - 2 * std::exp(-1), 0.2) +
                                                   log_normal(1 - 9 * std::exp(-2), 2)));
}

TEST_CASE("noise on the decimal logarithm has its Jacobian") {
    Files files = format_1();
    files["o.tsv"] =
        "observableId|observableFormula|noiseFormula|observableTransformation\ny|gain*A|0.1|"
        "log10\n";
    CHECK(log_likelihood(files) == doctest::Approx(log_normal(std::log10(2 * std::exp(-0.5)), 0.1) -
                                                   std::log(std::numbers::ln10)));
}

TEST_CASE("pre-equilibration runs under its own condition, and the run's then resets a species") {
    Files files = format_1();
    files["o.tsv"] = "observableId|observableFormula|noiseFormula\ny|B|1\n";
    files["m.tsv"] =
        "observableId|preequilibrationConditionId|simulationConditionId|time|measurement\ny|slow|"
        "fast|1|0\n";
    CHECK(log_likelihood(files) == doctest::Approx(log_normal(1 + 3 * (1 - std::exp(-1)), 1)));
}

TEST_CASE("format 2 has periods, and a prior that kinest lacks is replaced with a warning") {
    Files files = format_1();
    files["p.yaml"] =
        "format_version: 2.0.0\nparameter_files: [p.tsv]\nmodel_files: {m: {language: sbml, "
        "location: m.xml}}\n"
        "condition_files: [c.tsv]\nexperiment_files: [e.tsv]\nobservable_files: "
        "[o.tsv]\nmeasurement_files: [m.tsv]\n";
    files["p.tsv"] =
        "parameterId|lowerBound|upperBound|nominalValue|estimate|priorDistribution|"
        "priorParameters\ngain|0|9|2|true|gamma|2;1\n";
    files["c.tsv"] = "conditionId|targetId|targetValue\nmore|A|A + 1\nmore|k|2*k\n";
    files["e.tsv"] = "experimentId|time|conditionId\ne|1|\ne|3|more\n";
    files["m.tsv"] = "observableId|experimentId|time|measurement\ny|e|4|1\n";
    const Node result = at_nominal_values(files);
    CHECK(result["fit"]["log_likelihood"].number() ==
          doctest::Approx(log_normal(1 - 2 * (1 + std::exp(-1)) * std::exp(-1), 0.1)));
    CHECK(warns(result, "replaced_prior"));
}

TEST_CASE("a fault in a table names its line") {
    const auto refusal = [](const std::string& name, const std::string& text) {
        Files files = format_1();
        files[name] = text;
        return input_error([&] { at_nominal_values(files); });
    };
    const std::string rows = "observableId|simulationConditionId|time|measurement\n";
    CHECK_CONTAINS(refusal("m.tsv", rows + "y|slow|1|1\ny|other|1|1\n"),
                   "m.tsv:3: There is no condition 'other'");
    CHECK_CONTAINS(refusal("m.tsv", rows + "y|slow|1|1,5\n"),
                   "m.tsv:2: 'measurement' must be a number");
    CHECK_CONTAINS(
        refusal("o.tsv",
                "observableId|observableFormula|noiseFormula|noiseDistribution\ny|A|1|laplace\n"),
        "'laplace'");
    CHECK_CONTAINS(refusal("o.tsv", "observableId|observableFormula|noiseFormula\ny|A^2^3|1\n"),
                   "brackets");
    CHECK_CONTAINS(refusal("p.yaml", "format_version: 1\nproblems: ["), "no PEtab problem");
}

TEST_CASE("the imported study fits as the problem does, and the fit writes PEtab's table") {
    const TemporaryFolder folder;
    Files files = format_1();
    files["o.tsv"] = "observableId|observableFormula|noiseFormula\ny|gain*A|noiseParameter1_y\n";
    files["m.tsv"] =
        "observableId|simulationConditionId|time|measurement|noiseParameters\ny|slow|0|1|1\ny|slow|"
        "0|6|2\n";
    write(folder, files);
    CHECK(run_kinest({"import", "p.yaml"}, folder.path()).status == 0);
    CHECK_CONTAINS(run_kinest({"import", "p.yaml"}, folder.path()).err, "--force");
    for (const char* study : {"p/study.json", "p.yaml"}) {
        const Node result = parse_json(
            run_kinest({"fit", study, "--json", "--set", "parameters.gain.value=9"}, folder.path())
                .out);
        CHECK(result["parameters"]["gain"]["value"].number() == doctest::Approx(2));
    }
    const std::string table = folder.read("results/p/petab_parameters.tsv");
    CHECK(std::stod(table.substr(table.find("100\t") + 4)) == doctest::Approx(2));
}

}  // namespace
}  // namespace kinest::testing
