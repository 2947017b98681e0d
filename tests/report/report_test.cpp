#include "framework/report/report.hpp"

#include <algorithm>
#include <cmath>

#include "framework/commands/commands.hpp"
#include "tests/support/decay.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

/// What the page's scripts will read.
Node data_in(const std::string& page) {
    const std::string opening = R"(id="result">)";
    const std::size_t start = page.rfind(opening) + opening.size();
    return parse_json(page.substr(start, page.find("</script", start) - start));
}

Node table_in(const Node& data, const std::string& kind) {
    for (const Node& table : data["tables"].items())
        if (table["kind"] == Node(kind)) return table;
    FAIL("The page has no table ", kind);
    return {};
}

Vector column_of(const Node& table, std::size_t index) {
    return table["columns"].items().at(index).numbers();
}

Study example(const std::string& name, const std::vector<std::string>& overrides = {}) {
    return load_study(read_document(source_path("examples/" + name + "/study.json"), overrides),
                      {.registry = registry(), .threads = 1});
}

}  // namespace

TEST_CASE("a report is written unless declined, and none outlives its result") {
    const DecayFolder folder;
    REQUIRE(folder.run("kinest fit decay.json --out out").status == 0);
    const Node data = data_in(folder.read("out/report.html"));
    CHECK(data["document"] == folder.json("out/result.json"));
    CHECK(data["document"]["models"].items().at(0)["reactions"].texts() ==
          std::vector<std::string>{"A -> B: r1 = k*A"});

    REQUIRE(folder.run("kinest fit decay.json --out out --no-report").status == 0);
    CHECK_FALSE(folder.has("out/report.html"));
}

TEST_CASE("'report' makes the page again from the saved result alone") {
    const DecayFolder folder;
    REQUIRE(folder.run("kinest fit decay.json --out out").status == 0);
    const Node first = data_in(folder.read("out/report.html"));
    REQUIRE(folder.run("rm decay.* out/report.html && kinest report out").status == 0);
    const Node second = data_in(folder.read("out/report.html"));
    CHECK(second["document"] == first["document"]);
    CHECK(table_in(second, "values") == table_in(first, "values"));

    REQUIRE(folder.run("kinest report out/result.json --out elsewhere").status == 0);
    CHECK(folder.list("elsewhere") == std::vector<std::string>{"report.html"});

    const Finished missing = folder.run("kinest report nowhere");
    CHECK(missing.status == 2);
    CHECK_CONTAINS(missing.err, "nowhere/result.json");
}

TEST_CASE("no name can end the element that holds the data") {
    const std::string name = "</script><!--<script>\"\\\n";
    Result result = begin_result("fit", name);
    result.tables.push_back({.kind = "values",
                             .experiment = name,
                             .header = {name, name},
                             .labels = {name},
                             .values = Matrix(1, 1, NAN)});
    const Node data = data_in(render_report(result));
    CHECK(data["document"]["study"].text() == name);
    CHECK(contains(render_report(result), "<noscript><pre>&lt;/script>&lt;!--&lt;script>"));
    CHECK(table_in(data, "values")["labels"].texts() == std::vector{name});
}

TEST_CASE("the page stays small however large the result") {
    Result result = begin_result("fit", "large");
    Table grid{.kind = "residuals", .header = {"time"}, .values = Matrix(300, 201, -1.23456e-5)};
    for (int l = 0; l < 200; ++l) grid.header.push_back(std::to_string(l));
    result.tables.assign(100, grid);
    CHECK(render_report(result).size() < 6'000'000);
}

TEST_CASE("the spectra that the page shows as measured are those of the file") {
    for (const std::string change : {"path_length=2", "unwanted=drift", "unwanted=constant"}) {
        CAPTURE(change);
        const Study study =
            example("spectra", {"experiments.0.data.0." + change, "estimation.starts=1"});
        const SpectraBlock& block = study.experiments[0].spectra[0];
        const Node data = data_in(render_report(run_fit(study)));

        const Node snapshots = table_in(data, "snapshots");
        REQUIRE(column_of(snapshots, 0) == block.wavelengths);
        const Vector last = column_of(snapshots, snapshots["columns"].size() - 1);
        for (std::size_t l = 0; l < last.size(); ++l)
            CHECK(std::abs(last[l] - (*block.absorbance)(block.times.size() - 1, l)) < 1e-4);

        const Node traces = table_in(data, "traces");
        const Vector measured = column_of(traces, 1), fitted = column_of(traces, 2);
        CHECK(measured.size() >= 100);
        for (std::size_t i = 0; i < measured.size(); ++i)
            CHECK(std::abs(measured[i] - fitted[i]) < 0.02);
    }
}

TEST_CASE("the Arrhenius line meets k_ref and its interval at T_ref, in the declared unit") {
    const Node data = data_in(render_report(run_fit(example(
        "arrhenius", {R"(parameters.k1={"value":1,"unit":"1/h"})", "estimation.starts=1"}))));
    const Node table = table_in(data, "arrhenius");
    const Node& parameters = data["document"]["parameters"];
    const Vector kelvin = column_of(table, 0), k = column_of(table, 1);
    const std::size_t middle = 10;
    REQUIRE(table["labels"].texts().at(middle) == "k1");
    REQUIRE(kelvin[middle] == doctest::Approx(323.15));
    CHECK(k[middle] == doctest::Approx(parameters["k1"]["value"].number()));
    const Vector ends = parameters["k1"]["interval"].numbers();
    CHECK((column_of(table, 3)[middle] - column_of(table, 2)[middle]) / (ends[1] - ends[0]) ==
          doctest::Approx(1).epsilon(1e-3));
    const double slope = std::log(k[middle] / k[0]) / (1 / kelvin[0] - 1 / kelvin[middle]);
    CHECK(slope * 8.314462618e-3 == doctest::Approx(parameters["E1"]["value"].number()));
}

TEST_CASE("a law that is written out is drawn alike, but only if it is linear in 1/T") {
    const auto laws = [](const std::vector<std::string>& changes) {
        return table_in(data_in(render_report(run_fit(example("arrhenius", changes)))),
                        "arrhenius");
    };
    const Node declared = laws({"estimation.starts=1"});
    const Node written =
        laws({"estimation.starts=1", "parameters.E1.unit=null", "parameters.E2.unit=null",
              "model.reactions.0.k=k1*exp(E1/0.008314462618*(1/323.15 - 1/T))",
              "model.reactions.1.k=k2*exp(E2/0.008314462618*(1/323.15 - 1/T))"});
    REQUIRE(written["labels"].texts().at(0) == "k of A -> B");
    for (std::size_t column = 0; column < 4; ++column)
        for (const std::size_t row : {0, 20, 41})
            CHECK(column_of(written, column).at(row) / column_of(declared, column).at(row) ==
                  doctest::Approx(1).epsilon(1e-5));

    const Node curved = laws({"estimation.starts=1", "parameters.E1.unit=null",
                              "model.reactions.0.k=k1*exp(E1*120*(1/596 - 1/(T + 273)))"});
    CHECK(curved["labels"].texts() == std::vector<std::string>(21, "k2"));
}
