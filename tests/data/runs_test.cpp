#include "tests/data/reading.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

const std::string first = "0,1,0\n30,0.75,0.25\n90,0.5,-0.5\n", second = "0,2,0\n20,1,1\n90,0,2\n";
const std::string second_values = "A B | 0: 2 0 | 20: 1 1 | 90: 0 2";
const std::string pooled =
    "A B | 0: 1 0 | 0: 2 0 | 20: 1 1 | 30: 0.75 0.25 | 90: 0.5 -0.5 | 90: 0 2";

std::string run(const std::string& file, const std::string& key) {
    return values_in(file, R"("run": )" + key);
}

std::string each_row(const std::string& before, const std::string& rows) {
    return before + replaced(rows.substr(0, rows.size() - 1), "\n", "\n" + before) + "\n";
}

}  // namespace

TEST_CASE("stacked runs are pooled with a warning, or chosen") {
    const std::string header = "time,A,B\n";
    for (const std::string& file : std::vector<std::string>{
             header + first + second, header + first + "\n" + second,
             header + first + header + second,
             "Run 1\n" + header + first + ",,\nRun 2\n" + header + second,
             "Run 1\n" + header + first + "Run 2,,\n" + second,
             "# 25 C\n" + header + first + "# 40 C\n" + second,
             "Start time,09:30:00\n" + header + first + "mean,0.7,0\n\nStart time,10:30:00\n" +
                 header + second,
             "Batch," + header + each_row("x,", first) + each_row("y,", second),
             "Batch," + header + "x" + each_row(",", first) + "y" + each_row(",", second),
             "T (°C)," + header + each_row("25,", first) + each_row("40,", second),
             "Run,time,A,B\nx,0,1,0\ny,0,2,0\ny,20,1,1\nx,30,0.75,0.25\nx,90,0.5,-0.5\ny,90,0,2\n",
             "time,0,30,90\nA,1,0.75,0.5\nB,0,0.25,-0.5\n\ntime,0,20,90\nA,2,1,0\nB,0,1,2\n",
             ("run,time,species,value\nx,0,A,1\nx,0,B,0\nx,30,A,0.75\nx,30,B,0.25\nx,90,A,0.5\n"
              "x,90,B,-0.5\ny,0,A,2\ny,20,A,1\ny,90,A,0\ny,0,B,0\ny,20,B,1\ny,90,B,2\n")}) {
        CAPTURE(file);
        CHECK(values_in(file) == pooled + " !" + "several_runs");
        CHECK(run(file, R"("all")") == pooled);
        CHECK(run(file, "1") == usual_values);
        CHECK(run(file, "2") == second_values);
    }
}

TEST_CASE("a run is named by its label, which comes before its number") {
    const std::string file = "Run,time,A,B\n" + each_row("2,", first) + each_row("7,", second);
    CHECK(run(file, "2") == usual_values);
    CHECK(run(file, R"("7")") == second_values);
    CHECK_CONTAINS(run(file, "3"), "which holds 2 ('2', '7')");
    const std::string titled = "Run 1, 25 °C\nt,A,B\n" + first + "Run 10, 40 °C\nt,A,B\n" + second;
    CHECK(run(titled, R"("run 1")") == usual_values);
    CHECK(run(titled, R"("40 °C")") == second_values);
    CHECK_CONTAINS(run(titled, R"("Run")"), "does not name one run");
    CHECK_CONTAINS(run("t,A,B\n" + first, "2"), "which holds 1");
}

TEST_CASE("runs side by side have to be chosen, and keep their own times") {
    const std::string rows = "0,1,0,@0,2,0\n30,0.75,0.25,@20,1,1\n90,0.5,-0.5,@90,0,2\n";
    for (const std::string& file :
         {"t,A,B,t,A,B\n" + replaced(rows, "@", ""),
          "Time,A,B,Time.1,A,B\n" + replaced(rows, "@", ""),
          "Run 1,,,,Run 2,,\nTime (s),A,B,,Zeit (s),A,B\n" + replaced(rows, "@", ","),
          "t A B t A B\n" + replaced(replaced(rows, "@", ""), ",", " ")}) {
        CAPTURE(file);
        CHECK_CONTAINS(values_in(file), R"("run")");
        CHECK(run(file, "1") == usual_values);
        CHECK(run(file, "2") == second_values);
        CHECK(run(file, R"("all")") == pooled);
        CHECK(values_in(file, R"("reader": {"time_column": 1}, "columns": {"A": "A", "B": "B"})") ==
              usual_values);
    }
    const std::string ragged = "t,A,,t,A\n0,1,,0,4\n1,2,,5,3\n,,,9,2\n";
    CHECK(run(ragged, "1") == "A | 0: 1 | 1: 2");
    CHECK(run(ragged, "2") == "A | 0: 4 | 5: 3 | 9: 2");
    CHECK(values_in(ragged, R"("columns": ["A", null, null, null])") == "A | 0: 1 | 1: 2");
}

TEST_CASE("runs may share a column of times") {
    const std::string rows = "0,1,0,2,0\n30,0.75,0.25,1,1\n90,0.5,-0.5,0,2\n";
    for (const std::string header :
         {",25 °C,,40 °C,\ntime,A,B,A,B\n", "time,Run 1,Run 1,Run 2,Run 2\n,A,B,A,B\n",
          "T (°C),25,25,40,40\ntime,A,B,A,B\n", "time,A run1,B run1,A run2,B run2\n",
          "time,A (25 °C),B (25 °C),A (40 °C),B (40 °C)\n", ",HPLC,,NMR,\ntime,A,B,A,B\n"}) {
        CAPTURE(header);
        CHECK_CONTAINS(values_in(header + rows), R"("run")");
        CHECK_CONTAINS(values_in(header + rows, R"("columns": {"A": "A"})"), R"("run")");
        CHECK(run(header + rows, "1") == usual_values);
        CHECK(run(header + rows, "2") == replaced(second_values, "20:", "30:"));
    }
}

TEST_CASE("tables that measure different things are one run") {
    CHECK(values_in("t,A,t,B\n0,1,5,0\n1,2,6,1\n") == "A B | 0: 1 _ | 1: 2 _ | 5: _ 0 | 6: _ 1");
    CHECK(values_in("t (s),A,t (min),B\n0,1,0,3\n60,2,1,4\n") == "A B | 0: 1 3 | 60: 2 4");
    CHECK(values_in("t,A\n0,1\n1,2\n\nt,B\n0,3\n1,4\n") == "A B | 0: 1 3 | 1: 2 4");
    CHECK(values_in("t,X,t,Y\n0,1,0,3\n1,2,1,4\n", R"("columns": ["A", null, "B"])") ==
          "A B | 0: 1 3 | 1: 2 4");
    CHECK(values_in("t,A\n0,1\n1,2\nt,A\n2,3\n3,4\n") == "A | 0: 1 | 1: 2 | 2: 3 | 3: 4");
}

TEST_CASE("what only looks like several runs draws no warning") {
    for (const std::string& file :
         {"Rep,t,A,B\n" + each_row("1,", first) + each_row("2,", second),
          std::string("Run,t,A\n1,0,1\n2,1,2\n3,2,3\n4,3,4\n"),
          std::string("t,A\n0,1\n1,2\n2,3\n3,4\n4,5\n1,2.1\n"),
          std::string("t,A,T\n0,1,25\n1,2,26\n2,3,25\n3,4,26\n4,5,25\n5,6,26\n"),
          std::string("0 A 1\n0 A 2\n1 A 3\n1 A 4\n2 A 5\n2 A 6\n"),
          std::string("0 A 1\n2 A 2\n4 A 3\n1 B 4\n3 B 5\n5 B 6\n")}) {
        CAPTURE(file);
        const std::string found = values_in(file);
        CHECK_CONTAINS(found, "| 0: 1");
        CHECK_FALSE(contains(found, "several_runs"));
    }
}

TEST_CASE("a spoilt cell concerns only its own run") {
    const std::string file = "t,A,B\n" + replaced(first, "0.75", "0.7x") + second;
    CHECK(run(file, "2") == second_values);
    CHECK_CONTAINS(run(file, "1"), "data:3: '0.7x' is not a number");
    CHECK_CONTAINS(run(replaced(file, "20,1,", "20,l,"), "2"), "data:6: 'l' is not a number");
}

TEST_CASE("spectra may hold several runs too") {
    const std::string rows = "0,0.1,0.9,0.3\n30,0.4,0.2,0.6\n90,0.7,-0.8,0.5\n";
    const std::string other = replaced(rows, "0.", "1.");
    for (const std::string& file :
         {"time,250,252,254\n" + other + "\ntime,250,252,254\n" + rows,
          ",250,252,254\n" + other + ",250,252,254\n" + rows,
          "run,time,250,252,254\n" + each_row("a,", other) + each_row("b,", rows)}) {
        CAPTURE(file);
        CHECK(spectra_in(file, R"("run": 2)") == usual_spectra);
        CHECK_CONTAINS(spectra_in(file), "!several_runs");
    }
}

TEST_CASE("a title under the header labels the first run") {
    const std::string file = "Time (s),A,B\n25 °C\n" + first + "40 °C\n" + second;
    CHECK(run(file, R"("25 °C")") == usual_values);
    CHECK(run(file, R"("40 °C")") == second_values);
}

TEST_CASE("a table without times is no run") {
    const std::string data = "time,A,B\n" + first,
                      calibration = "Conc,Area A,Area B\n1,9,8\n2,18,16\n";
    CHECK(values_in(data + "\n" + calibration) == usual_values + " !ignored_rows");
    CHECK(values_in(calibration + "\n" + data) == usual_values + " !ignored_rows");
}

TEST_CASE("tables side by side may have any heading of time, at any height") {
    for (const std::string header : {"t1,A,t2,B", "min,A,min,B", "HPLC time,A,NMR time,B"})
        CHECK(values_in(header + "\n0,1,5,0\n1,2,6,1\n") ==
              "A B | 0: 1 _ | 1: 2 _ | 5: _ 0 | 6: _ 1");
    CHECK(run("Time,A,,,\n0,1,,Time,A\n1,2,,0,5\n2,3,,4,6\n", "2") == "A | 0: 5 | 4: 6");
}
