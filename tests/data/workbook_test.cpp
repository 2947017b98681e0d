#include <clocale>
#include <cstdlib>

#include "tests/data/reading.hpp"
#include "tests/data/workbooks.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

std::string timed_sheet(const Texts& times) {
    return sheet({{"$time", "$A", "#0"},
                  {times[0], "1", "0"},
                  {times[1], "$0,75", "0.25"},
                  {times[2], "0.5", "-0.5"}});
}

std::string in_format(int id) {
    const std::string mark = "@" + std::to_string(id) + ":";
    return timed_sheet(
        {mark + "0", mark + "3.4722222222222224E-4", mark + "1.0416666666666667E-3"});
}

std::string in_sheet(const std::vector<Texts>& rows, const std::string& keys = "") {
    return values_in(workbook({sheet(rows)}), keys);
}

std::string merged(const Texts& ranges) {
    std::string xml = "<mergeCells>";
    for (const std::string& range : ranges) xml += "<mergeCell ref='" + range + "'/>";
    return xml + "</mergeCells>";
}

const std::string usual_sheet = timed_sheet({"0", "30", "90"});

}  // namespace

TEST_CASE("a workbook gives numbers and text") {
    CHECK(values_in(workbook({usual_sheet})) == usual_values);
    CHECK_CONTAINS(values_in(workbook({timed_sheet({"0", "$A", "90"})})),
                   "data:4: 'A' is not a time");
    CHECK_CONTAINS(values_in(workbook({sheet({})}).substr(0, 200)), "damaged");
    CHECK(in_sheet({{"$t (min)_x000D_\n", "$_x0041_"}, {"1", "2"}}, R"("time_unit": "min")") ==
          "A | 1: 2");
    CHECK(in_sheet({{"$t", "$X \"crude\""}, {"1", "2"}}, R"("columns": {"X \"crude\"": "A"})") ==
          "A | 1: 2");
}

TEST_CASE("times have a number format of any language") {
    for (const int id : {21, 32, 33, 35, 46, 56, 76, 164, 165}) {
        CAPTURE(id);
        CHECK(values_in(workbook({in_format(id)},
                                 {.formats = "<f numFmtId='164' formatCode='[$-F400]h:mm:ss.00'/>"
                                             "<f numFmtId='165' formatCode='[mm]'/>"})) ==
              usual_values);
    }
    CHECK(values_in(workbook({timed_sheet({"@164:0", "@164:30", "@164:90"})},
                             {.formats = "<f numFmtId='164' formatCode='0.0 \\m\\i\\n'/>"})) ==
          usual_values);
    CHECK(in_sheet({{"$Date", "$Time", "$A"},
                    {"@14:45365", "@20:0.375", "1"},
                    {"@14:45367", "@20:0.25", "2"}}) == "A | 0: 1 | 162000: 2 !assumed_start");
    CHECK(in_sheet({{"$t", "$A (%)"}, {"0", "@9:1"}, {"1", "@10:0.25"}}) == "A | 0: 1 | 1: 0.25");
}

TEST_CASE("times are read alike in any locale") {
    const TemporaryFolder folder;
    if (run_shell("localedef -i de_DE -f ISO-8859-1 ./de_DE", folder.path()).status != 0) {
        MESSAGE("No German locale can be made here: the package 'locales' has its source.");
        return;
    }
    const std::string book = workbook({in_format(21)});
    setenv("LOCPATH", folder.path().c_str(), 1);
    REQUIRE(std::setlocale(LC_NUMERIC, "de_DE") != nullptr);
    const std::string found = values_in(book);
    std::setlocale(LC_NUMERIC, "C");
    unsetenv("LOCPATH");
    CHECK(found == usual_values);
}

TEST_CASE("stored numbers keep their point beside text with decimal commas") {
    CHECK(
        in_sheet({{"$t", "$A"}, {"0", "1.234"}, {"1", "$0,75"}, {"2", "$0,5"}, {"3", "$1,125"}}) ==
        "A | 0: 1.234 | 1: 0.75 | 2: 0.5 | 3: 1.125");
    const std::vector<Texts> doubtful{{"$t", "$A"}, {"0", "1.234"}, {"1", "$1,125"}};
    CHECK_CONTAINS(in_sheet(doubtful), "decimal");
    CHECK(in_sheet(doubtful, R"("reader": {"decimal": ","})") == "A | 0: 1.234 | 1: 1.125");
    CHECK(in_sheet(doubtful, R"("reader": {"decimal": "."})") == "A | 0: 1.234 | 1: 1125");
}

TEST_CASE("hidden rows are read with a warning, or skipped") {
    const std::vector<Texts> rows{{"$t", "$A"}, {"0", "1"}, {"hidden", "1", "9"}, {"2", "3"}};
    CHECK(in_sheet(rows) == std::string("A | 0: 1 | 1: 9 | 2: 3 !") + "hidden_rows");
    CHECK(in_sheet(rows, R"("reader": {"hidden": "skip"})") == "A | 0: 1 | 2: 3");
}

TEST_CASE("formulas that were never calculated hold no data") {
    const Package uncalculated{.settings = "<calcPr fullCalcOnLoad='1'/>"};
    const auto with = [](const std::string& first, const std::string& second) {
        return sheet({{"$t", "$A"}, {"0", first}, {"1", second}});
    };
    CHECK_CONTAINS(values_in(workbook({with("=0", "=0")}, uncalculated)), "never calculated");
    CHECK_CONTAINS(values_in(workbook({with("=", "=")})), "never calculated");
    CHECK(values_in(workbook({with("=0", "=2")}, uncalculated)) == "A | 0: 0 | 1: 2");
    CHECK(values_in(workbook({with("=0", "=0")})) == "A | 0: 0 | 1: 0");
}

TEST_CASE("merged cells hold for their whole range") {
    const std::string wanted = "A | 0: 1 | 0: 2 | 5: 3 | 5: 4";
    CHECK(values_in(workbook({sheet({{"$t", "$A"}, {"0", "1", "2"}, {"5", "3", "4"}},
                                    merged({"C2:D2"}))})) == wanted);
    CHECK(values_in(workbook({sheet({{"$t", "$A"}, {"0", "1"}, {"", "2"}, {"5", "3"}, {"", "4"}},
                                    merged({"B3:B4", "B5:B6"}))})) == wanted);
}

TEST_CASE("parts are found through their relationships") {
    for (const Package& package :
         {Package{.main_part = "book2.xml"}, Package{.folder_of_sheets = "../xl/"},
          Package{.folder_of_sheets = "/xl/"}})
        CHECK(values_in(workbook({usual_sheet}, package)) == usual_values);
}

TEST_CASE("the sheet is the first with numbers, or the one chosen") {
    const std::string notes = sheet({{"$A"}, {"$time", "5"}}), other = timed_sheet({"0", "1", "2"});
    CHECK(values_in(workbook({notes, usual_sheet})) == usual_values);
    CHECK(values_in(workbook({usual_sheet, other})) == usual_values + " !ambiguous_file");
    for (const char* keys : {R"("reader": {"sheet": 3})", R"("reader": {"sheet": "run 3"})",
                             R"("run": "Run 3")", R"("run": 2)"}) {
        CAPTURE(keys);
        CHECK(values_in(workbook({notes, other, usual_sheet}), keys) == usual_values);
    }
    CHECK_CONTAINS(values_in(workbook({other}), R"("reader": {"sheet": 3})"), "only 'Run 1'");
}
