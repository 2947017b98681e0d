#include "tests/data/reading.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

const std::string counted = "\n1,0,1,0\n2,30,0.75,0.25\n3,90,0.5,-0.5\n";
const std::string by_column = "254,0.3,0.6,0.5\n252,0.9,0.2,-0.8\n250,0.1,0.4,0.7\n";
const std::string listed = R"("reader": {"times": [0, 30, 90]})";

}  // namespace

TEST_CASE("the times are found by their heading or their form") {
    for (const char* header :
         {"Sample #,Timepoint (s),A,B", "Entry,ReactionTime,A,B", "ID,Age (s),A,B",
          "Injection no.,seconds,A,B", "RT (min),Reaktionszeit,A,B"}) {
        CAPTURE(header);
        CHECK(values_in(header + counted) == usual_values + " !unmatched_column");
    }
    CHECK(values_in("Vial,Taken,A\n7,0 s,1\n8,30 s,2\n") == "A | 0: 1 | 30: 2 !unmatched_column");
}

TEST_CASE("a first column is no time where its heading says otherwise") {
    for (const char* heading : {"Sample #", "No.", "Temperature", "Conc (mM)", "pH", "RT (min)"}) {
        CAPTURE(heading);
        const std::string file = heading + (",x,A,B" + counted);
        CHECK_CONTAINS(values_in(file), "No column is headed as time");
        CHECK(values_in(file, R"("reader": {"time_column": "x"})") ==
              usual_values + " !unmatched_column");
    }
    CHECK(values_in("Sample,A\n1,5\n2,4\n", R"("reader": {"interval": 10})") == "A | 0: 5 | 10: 4");
    CHECK(values_in("Sample,A\n0,5\n10,4\n30,3\n") == "A | 0: 5 | 10: 4 | 30: 3 !ambiguous_file");
    CHECK_CONTAINS(values_in("Time,X,A\n,1,5\n,2,4\n"), "'Time' holds no times");
}

TEST_CASE("the peak table of one injection is refused") {
    const std::string file = "Peak#,R.Time,I.Time,Area,Height\n1,0.5,0.4,120,9\n2,3.1,3,800,70\n";
    CHECK_CONTAINS(values_in(file, R"("columns": ["A"])"), "peak table of a single injection");
    CHECK(values_in("Time,RT,Area\n0,3.1,800\n5,3.1,400\n", R"("columns": [null, "A"])") ==
          "A | 0: 800 | 5: 400");
}

TEST_CASE("a spreadsheet's day numbers are dates") {
    const std::string rows = ",A\n45355.9583333333,1\n45355.9600694444,2\n45356.0,3\n";
    const std::string wanted = "A | 0: 1 | 150: 2 | 3600: 3";
    for (const char* heading : {"Timestamp", "Date", "Time"}) {
        CAPTURE(heading);
        CHECK(values_in(heading + rows) == wanted + " !assumed_start");
    }
    CHECK(values_in("Date" + rows, R"("time_zero": "2024-03-04 23:00:00")") == wanted);
    CHECK(values_in("Date,A\n45355.5,1\n45356,2\n", R"("time_zero": 45355)") ==
          "A | 0.5: 1 | 1: 2");
    CHECK_CONTAINS(values_in("Time,A\n45355.5,1\n45365.5,2\n"), "45365.5: 2 !late_samples");
}

TEST_CASE("clock times take their dates from another column") {
    for (const char* file :
         {"Date,Time,A\n2024-03-14,09:00:00,1\n,12:00:00,2\n2024-03-16,09:00:00,3\n",
          "Time,A,Date\n09:00:00,1,14.03.2024\n12:00:00,2,\n09:00:00,3,16.03.2024\n",
          "Date,Time,A\n45365,0.375,1\n45365,0.5,2\n45367,0.375,3\n"}) {
        CAPTURE(file);
        CHECK(values_in(file) == "A | 0: 1 | 10800: 2 | 172800: 3 !assumed_start");
    }
}

TEST_CASE("spectra without times take them from the study") {
    const std::string by_row = "@1,0.1,0.9,0.3\n@2,0.4,0.2,0.6\n@3,0.7,-0.8,0.5\n";
    for (const std::string& file :
         {",Scan 1,Scan 2,Scan 3\n" + by_column, "Wavelength (nm),Abs,Abs,Abs\n" + by_column,
          by_column,
          "X-Axis,Time Series(0),Time Series(1),Time Series(2)\nrel. 1/cm,cts,cts,cts\n" +
              by_column,
          "Scan,250,252,254\n" + replaced(by_row, "@", ""),
          ",250,252,254\n" + replaced(by_row, "@", "Scan ")}) {
        CAPTURE(file);
        CHECK_CONTAINS(spectra_in(file), "interval");
        CHECK(spectra_in(file, listed) == usual_spectra);
        CHECK(spectra_in(file, R"("reader": {"interval": "30 s"})") ==
              replaced(usual_spectra, "90:", "60:"));
    }
    for (const char* file :
         {"250,252,254,256\n1,3,2,1\n2,4,1,1\n", ",250,252,254,256\n,1,3,2,1\n,2,4,1,1\n"}) {
        CHECK_CONTAINS(spectra_in(file), "have no times");
        CHECK(spectra_in(file, R"("reader": {"interval": 5})") ==
              "250 252 254 256 | 0: 1 3 2 1 | 5: 2 4 1 1");
    }
    CHECK_CONTAINS(spectra_in(by_column, R"("reader": {"times": [0, 1]})"), "gives 2 times");
    CHECK_CONTAINS(spectra_in(by_column, R"("reader": {"interval": 0})"), "above 0");
}

TEST_CASE("the times may stand in a file of their own") {
    for (const char* times : {"0\n30\n90\n", "0,30,90", "file,Time (s)\na,0\nb,30\nc,90\n",
                              "00:00:00\n00:00:30\n00:01:30\n"}) {
        CAPTURE(times);
        CHECK(summary("spectra", {.files = {{"data", by_column}, {"times", times}}},
                      R"("reader": {"times": "times"})") == usual_spectra);
    }
}

TEST_CASE("a single spectrum is one spectrum") {
    const std::string file = "Wavelength (nm),Abs,\n254,0.3,\n252,0.9,\n250,0.1,\n";
    CHECK(spectra_in(file) == "250 252 254 | 0: 0.1 0.9 0.3");
    CHECK_CONTAINS(values_in(file, R"("columns": ["A"])"), "a single spectrum");
}

TEST_CASE("pure spectra may be rows of wavelength, name and value") {
    const Setup setup{.files = {{"data", "t,250,252,254\n0,1,2,3\n"},
                                {"pure", "250 A 9\n252 A 9\n254 A 9\n250 B 1\n252 B 2\n254 B 4\n"}},
                      .overrides = {"spectra.known.B=pure"}};
    CHECK(study_of("spectra", setup).experiments[0].spectra[0].known_spectra[0] == Vector{1, 2, 4});
}

TEST_CASE("a unit of time that contradicts the heading is reported") {
    CHECK(values_in("t (s),A\n1,2\n", R"("time_unit": "min")") ==
          std::string("A | 1: 2 !") + "unit_overridden");
}

TEST_CASE("of several columns that speak of time, the one that counts from the start is taken") {
    for (const char* file :
         {"Time point,Time (s),A\n1,0,5\n2,30,3\n", "Run time (s),Time (s),A\n9,0,5\n9,30,3\n",
          "Timestamp,Time (s),A\n45355.5,0,5\n45355.6,30,3\n"}) {
        CAPTURE(file);
        CHECK(values_in(file) == "A | 0: 5 | 30: 3 !unmatched_column");
    }
    CHECK(values_in("Time (hh:mm:ss),A\n0,5\n0.00347222,3\n") == "A | 0: 5 | 300: 3");
    CHECK(values_in("Time,A\n30 min,5\n1 h 30 min,3\n") == "A | 30: 5 | 90: 3");
}
