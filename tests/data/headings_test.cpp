#include <cmath>

#include "framework/data/columns.hpp"
#include "kinest/toolkit/text.hpp"
#include "tests/data/reading.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

/// The deviations of A, then its limits, as matching and converting leave them.
std::string spread_of(const std::string& file, const std::string& keys = "") {
    const TemporaryFolder folder;
    folder.write("data", file);
    Node settings = default_settings();
    settings.set("units", Node::object({{"amount", "mmol"}, {"volume", "L"}}));
    TableFiles files(data_sources(settings, folder.path(), {.registry = registry()}));
    FileTable table =
        files.read(parse_json(R"({"file": "data")" + keys + "}"), Source::Use::values);
    const std::vector<Column> columns = match_columns(table, {"A", "B"}, {"A", "B"}, files);
    require_finite(table, columns);
    convert_columns(table, columns, {"A", "B"}, files);
    std::vector<std::string> cells;
    for (const Matrix* matrix : {&table.deviations, &table.limits})
        for (std::size_t i = 0; i < matrix->rows(); ++i) {
            const double value = (*matrix)(i, columns.front().index);
            cells.push_back(std::isnan(value) ? "_" : std::isinf(value) ? "any" : to_text(value));
        }
    return join(cells, " ");
}

std::string with_model(const std::string& file, const std::vector<std::string>& overrides,
                       const std::string& keys = "") {
    return summary("values", {.files = {{"data", file}}, .overrides = overrides}, keys);
}

}  // namespace

TEST_CASE("a column of deviations is no replicate") {
    const std::string rows = "\n0,10,0.5\n1,4,0.1\n";
    for (const char* header :
         {"t,A,A (SD)", "t,A (mM),A (sd)", "t,A,A_sd", "t,A,SD", "t,A mean (mM),A SD (mM)",
          "t,A,sd(A)", "t,A,A ± SD", "t,A (HPLC),A (± SEM)", "t,A,±", "t,A_avg,A_sem",
          "t,Mean A,Std. dev. A", "t,\"A (mean, mM)\",A error", "t,A,\n,mean,SD", "t,A,A\n,mean,SD",
          ",Mean,SD\nt,A,A"}) {
        CAPTURE(header);
        CHECK(values_in(header + rows).starts_with("A | 0: 10 | 1: 4"));
        CHECK(spread_of(header + rows) == "0.5 0.1");
    }
    CHECK(spread_of("t,A,A RSD (%)\n0,10,5\n1,4,2.5%\n") == "0.5 0.1");
    CHECK(spread_of("t,A (M),A SD (uM)\n0,1,500\n") == "0.5");
    CHECK(spread_of("t,A,SD,B,SD\n0,1,0.5,2,0.7\n") == "0.5");
    CHECK(spread_of("t,X,X sd" + rows, R"(, "columns": {"X": "A"})") == "0.5 0.1");
    CHECK(spread_of("t,name,value,sd,unit\n0,A,1,500,uM\n1,A,2,100,uM\n") == "0.5 0.1");
}

TEST_CASE("cells may hold deviations and limits") {
    for (const char* file :
         {"t,A\n0,10 ± 0.5\n1,4±0.1\n", "t;A\n0;10 +/- 0,5\n1;4 (± 0,1)\n",
          "t A\n0 10 ± 0.5\n1 4 ± 0.1\n", "t,A (M)\n0,10 ± 0.5 mM\n1,4 ± 0.1 mM\n",
          "t,A ± SD\n0,10 ± 0.5\n1,4 ± 0.1\n", "t,0,1\nA,10 ± 0.5,4 ± 0.1\n"}) {
        CAPTURE(file);
        CHECK(spread_of(file) == "0.5 0.1");
    }
    CHECK(spread_of("t,A (uM)\n0,900\n1,<100\n2,< LOD\n3,BLQ\n") == "_ 0.1 any any");
    CHECK_CONTAINS(values_in("t,A\n0,>5\n1,2\n"), "only a limit from below");
    CHECK_CONTAINS(spectra_in("t,250,252\n0,1,<0.1\n"), "not a number");
}

TEST_CASE("replicates are the data, and their mean is not") {
    const std::string rows = "\n0,9,11,10,1.4\n1,3,5,4,1.4\n";
    for (const char* header :
         {"t,A rep1 (mM),A rep2 (mM),A mean (mM),A SD (mM)", "t,A_1,A_2,A_mean,A_sd",
          "t,A (rep 1),A (rep 2),Mean,SD", "t,A #1,A #2,A avg,A RSD",
          "t,A (mM),,,\n,rep 1,rep 2,mean,SD", ",A,,,\nt,1,2,mean,SD", "t,A,,,\n,1,2,mean,SD"}) {
        CAPTURE(header);
        CHECK(values_in(header + rows) == "A | 0: 9 | 0: 11 | 1: 3 | 1: 5");
    }
    CHECK(values_in("t,A,,B,\n,1,2,1,2\n0,1,2,3,4\n1,5,6,7,8\n") ==
          "A B | 0: 1 3 | 0: 2 4 | 1: 5 7 | 1: 6 8");
    CHECK(values_in("t,A_1,A_2\n0,1,2\n") == "A | 0: 1 | 0: 2 !assumed_columns");
    CHECK(values_in("t,X rep1,X rep2\n0,1,2\n", R"("columns": {"X": "A"})") == "A | 0: 1 | 0: 2");
}

TEST_CASE("unknown words are not dropped from a heading") {
    for (const char* other : {"A (calc)", "A (area)", "A area", "A/B", "\"A, predicted\"",
                              "A in toluene", "A (%)", "A (M)", "A_1"}) {
        CAPTURE(other);
        CHECK(values_in("t,A (mM)," + std::string(other) + "\n0,1,7\n") ==
              "A | 0: 1 !unmatched_column");
    }
    CHECK_CONTAINS(values_in("t,A (calc)\n0,1\n"), "None of the columns 'A (calc)'");
    CHECK(values_in("t,A (calc)\n0,1\n", R"x("columns": {"A (calc)": "A"})x") == "A | 0: 1");
}

TEST_CASE("areas and concentrations are told apart") {
    const std::string rows = "\n0,300,100,1,2\n";
    for (const char* header :
         {",Peak area,,Concentration (mM),\nt,A,B,A,B", ",HPLC area,HPLC area,Conc,Conc\nt,A,B,A,B",
          "t,A area,B area,A (mM),B (mM)"}) {
        CAPTURE(header);
        CHECK(values_in(header + rows) == "A B | 0: 1 2 !unmatched_column");
        CHECK(summary("area_fractions", {.files = {{"data", header + rows}}},
                      R"("normalize": true)") == "A B | 0: 0.75 0.25 !unmatched_column");
    }
    CHECK(values_in(",Peak area,\nt,A,B\n0,3,1\n") == "A B | 0: 3 1 !assumed_unit !assumed_unit");
}

TEST_CASE("cells may carry their unit") {
    CHECK(values_in("t,A (mM)\n0,50.1 mM\n1,20\n2,500 µM\n") == "A | 0: 50.1 | 1: 20 | 2: 0.5");
    CHECK(with_model("t,A\n0,2 mM\n1,1mM\n", {R"(units={"amount": "mol", "volume": "L"})"}) ==
          "A | 0: 0.002 | 1: 0.001");
    CHECK_CONTAINS(values_in("t,A (mM)\n0,5\n1,2 g/L\n"), "data:3: '2 g/L' stands in a column");
    CHECK_CONTAINS(values_in("t,A\n0,5\n1,2 again\n"), "not a number");
}

TEST_CASE("percent in a heading follows the model") {
    const std::string file = "t,X (%)\n0,0\n1,40\n",
                      fraction = R"(model.expressions={"X": "1 - A"})";
    CHECK(with_model(file, {fraction}) == "X | 0: 0 | 1: 0.4 !assumed_unit");
    CHECK(with_model(file, {fraction}, R"("unit": "%")") == "X | 0: 0 | 1: 0.4");
    CHECK(with_model(file, {fraction}, R"("unit": "")") == "X | 0: 0 | 1: 40");
    CHECK(with_model("t,X (%)\n0,0%\n1,40%\n", {fraction}) == "X | 0: 0 | 1: 0.4");
    CHECK(with_model(file, {R"x(model.expressions={"X": "100*(1 - A)"})x"}) == "X | 0: 0 | 1: 40");
    CHECK(with_model("t,A (%)\n1,40\n", {"model.species.A=100"}) == "A | 1: 40");
    CHECK(values_in("t,A (%)\n1,40\n") == "A | 1: 0.4 !assumed_unit");
}

TEST_CASE("doubled quotes stand for one") {
    CHECK(values_in("t,\"X \"\"crude\"\"\"\n0,1\n", R"("columns": {"X \"crude\"": "A"})") ==
          "A | 0: 1");
    CHECK(values_in(R"("""t""","""A""")"
                    "\n"
                    R"("""0""","""1.5""")"
                    "\n") == "A | 0: 1.5");
}

TEST_CASE("a list of columns may include those before the time") {
    const std::string file = "Sample,time,X,Y\n1,0,1,0\n2,30,0.75,0.25\n3,90,0.5,-0.5\n";
    for (const char* list : {R"(["A", "B"])", R"([null, "A", "B"])", R"(["A", "B", null])"}) {
        CAPTURE(list);
        CHECK(values_in(file, R"("columns": )" + std::string(list)) == usual_values);
    }
    CHECK_CONTAINS(values_in(replaced(file, "Sample", "Z"), R"("columns": [null, "A", "B"])"),
                   "unclear where the list");
}

TEST_CASE("replicates and their summaries may be rows") {
    CHECK(
        values_in("t,Rep,A\n0,1,5\n,2,6\n,mean,5.5\n,SD,0.7\n5,1,3\n,2,4\n,mean,3.5\n,SD,0.7\n") ==
        "A | 0: 5 | 0: 6 | 5: 3 | 5: 4 !unmatched_column");
    CHECK(spread_of("t,Statistic,A\n0,mean,5\n0,sd,0.5\n5,mean,3\n5,sd,0.1\n") == "0.5 0.1");
}

TEST_CASE("a unit may stand in a column of its own, and a percent sign must be clear") {
    CHECK(values_in("t,A,Unit\n0,5,mM\n1,400,uM\n") == "A | 0: 5 | 1: 0.4 !unmatched_column");
    CHECK(values_in("t,Unit,A\n30,s,5\n1,min,4\n") == "A | 0.5: 5 | 1: 4");
    CHECK_CONTAINS(values_in("t,A\n0,5 ± 2%\n"), "or only its deviation");
}
