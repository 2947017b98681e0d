// Sheets that look like a plain table, and are not.
#include "tests/data/reading.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

const std::string spectra_by_column = "254,0.3,0.6,0.5\n252,0.9,0.2,-0.8\n250,0.1,0.4,0.7\n";

}  // namespace

TEST_CASE(
    "a first column without a heading of time is doubted where its numbers speak against it") {
    const std::string confirmed = R"("reader": {"time_column": 1})";
    for (const char* file : {",A\n0,5\n1,4\n2,3\n", "IPC,A\n1,5\n2,4\n3,3\n",
                             "Equiv,A\n1,5\n1.5,4\n3,3\n", "x,A\n9,5\n4,4\n0,3\n"}) {
        CAPTURE(file);
        CHECK(values_in(file).ends_with(" !ambiguous_file"));
        CHECK(values_in(file, confirmed).find('!') == std::string::npos);
    }
    CHECK(values_in("x,A\n0,5\n2,4\n7,3\n") == "A | 0: 5 | 2: 4 | 7: 3");
    CHECK_CONTAINS(values_in("sqrt time,A\n0,5\n2,4\n7,3\n"), "No column is headed as time");
    CHECK(spectra_in("Absorbance,250,252,254\n0,0.1,0.9,0.3\n30,0.4,0.2,0.6\n90,0.7,-0.8,0.5\n") ==
          usual_spectra);
}

TEST_CASE("numbers of scans are not taken for times in silence") {
    const std::string file = "Wavelength (nm),1,2,3\n" + spectra_by_column;
    CHECK(spectra_in(file).ends_with("3: 0.7 -0.8 0.5 !ambiguous_file"));
    CHECK(spectra_in(file, R"("reader": {"times": [0, 30, 90]})") == usual_spectra);
    CHECK(spectra_in(file, R"("reader": {"time": "across"})").ends_with("3: 0.7 -0.8 0.5"));
}

TEST_CASE("the actual time counts before a planned one, and other rivals draw a warning") {
    const std::string rows = "\n0,0,5\n5,6,4\n10,10,3\n";
    for (const char* header :
         {"Nominal time (s),Actual time (s),A", "Time step (s),Total time (s),A"})
        CHECK(values_in(header + rows) == "A | 0: 5 | 6: 4 | 10: 3 !unmatched_column");
    const std::string rivals = "Time (s),Quench time (s),A" + rows;
    CHECK_CONTAINS(values_in(rivals), "!ambiguous_file");
    CHECK(values_in(rivals, R"("reader": {"time_column": "Quench time"})") ==
          "A | 0: 5 | 6: 4 | 10: 3 !unmatched_column");
    CHECK(values_in("Time (s),Time (min),A\n0,0,5\n30,0.5,4\n120,2,3\n") ==
          "A | 0: 5 | 30: 4 | 120: 3 !unmatched_column");
}

TEST_CASE("a time may stand in parts") {
    CHECK(values_in("Hours,Minutes,A\n0,0,5\n0,30,4\n1,15,3\n") == "A | 0: 5 | 0.5: 4 | 1.25: 3");
    CHECK(values_in("Hours,Minutes,Seconds,A\n0,0,0,5\n0,30,36,4\n0,45,0,3\n1,15,0,2\n") ==
          "A | 0: 5 | 0.51: 4 | 0.75: 3 | 1.25: 2");
    CHECK(values_in("Day,Time,A\n1,09:00:00,5\n1,17:00:00,4\n3,09:00:00,3\n") ==
          "A | 0: 5 | 28800: 4 | 172800: 3 !assumed_start");
    CHECK(values_in("Time,Time unit,A\n0,min,5\n30,min,4\n2,h,3\n") == "A | 0: 5 | 0.5: 4 | 2: 3");
}

TEST_CASE("clocks that spreadsheets and people get wrong draw a warning") {
    for (const char* file :
         {"Time (mm:ss),A\n0:00:00,5\n2:30:00,4\n25:00:00,3\n",
          "Time (min),A\n0:00:00,5\n48:00:00,4\n120:00:00,3\n",
          "Time,A\n11:30:00,5\n12:10:00,4\n1:05:00,3\n", "Time (h.mm),A\n0.00,5\n0.45,4\n1.30,3\n",
          "Clock time,A\n940,5\n955,4\n1010,3\n"}) {
        CAPTURE(file);
        CHECK_CONTAINS(values_in(file), "!ambiguous_file");
    }
    CHECK(values_in("Time (mm:ss),A\n0:00:00,5\n0:02:30,4\n") == "A | 0: 5 | 150: 4");
}

TEST_CASE("any column that differs at the same times tells runs apart") {
    const std::string file = "Time,P (bar),A\n0,1,9\n0,5,8\n2,1,7\n2,5,4\n4,1,6\n4,5,2\n";
    CHECK_CONTAINS(values_in(file), "!several_runs");
    CHECK(values_in(file, R"("run": "5")") == "A | 0: 8 | 2: 4 | 4: 2 !unmatched_column");
}

TEST_CASE("controls and standards are not pooled with the samples in silence") {
    const std::string rows = "\n0,sample,9\n2,sample,7\n4,sample,6\n0,control,9\n4,control,9\n";
    CHECK_CONTAINS(values_in("Time,Type,A" + rows), "!several_runs");
    CHECK(values_in("Time,Type,A" + rows, R"("run": "sample")")
              .starts_with("A | 0: 9 | 2: 7 | 4: 6 "));
    CHECK_CONTAINS(values_in("Time,Kind,A" + rows), R"("layout": "table")");
    CHECK_CONTAINS(values_in("Time,Kind,A" + rows, R"("reader": {"layout": "table"})"),
                   "!several_runs");
    const std::string samples = "Sample,0,9\nSample,2,7\nSample,4,6\n";
    CHECK_CONTAINS(values_in("Type,Time,A\nStd,,1\nStd,,5\nStd,,9\n" + samples), "with #");
    CHECK(values_in("Type,Time,A\n#Std,,1\n#Std,,5\n#Std,,9\n" + samples)
              .starts_with("A | 0: 9 | 2: 7 | 4: 6"));
}

TEST_CASE("a model's columns beside the measured ones are no run") {
    CHECK(values_in(
              ",Measured,,Model,\nTime,A,B,A,B\n0,1,0,9,9\n30,0.75,0.25,9,9\n90,0.5,-0.5,9,9\n") ==
          usual_values + " !unmatched_column");
}

TEST_CASE("the exports of Origin, Prism and chromatography programs are read") {
    CHECK(values_in(
              "Time\tA\tB\ns\tmM\tmM\n\tHPLC\tHPLC\n0\t1\t0\n30\t0.75\t0.25\n90\t0.5\t-0.5\n") ==
          usual_values);
    CHECK(values_in("Time\tA\tA\ns\tmM\tmM\n\tcold\thot\n0\t1\t2\n30\t3\t4\n", R"("run": "hot")") ==
          "A | 0: 2 | 30: 4");
    CHECK(values_in("Time,A,,,B,,\n,Mean,SD,N,Mean,SD,N\n0,1,0.1,3,0,0.1,3\n30,2,0.1,3,5,0.1,3\n")
              .starts_with("A B | 0: 1 0 | 30: 2 5"));
    const std::string replicates = "Time,A,,B,\n0,1,2,3,4\n30,5,6,7,8\n";
    CHECK(values_in(replicates) == "A B | 0: 1 3 | 30: 5 7 !unmatched_column");
    CHECK(values_in(replicates, R"("columns": ["A", "A", "B", "B"])") ==
          "A B | 0: 1 3 | 0: 2 4 | 30: 5 7 | 30: 6 8");
    CHECK(
        values_in("Time,Peak name,Area,Amount\n0,A,900,1\n0,B,0,0\n30,A,450,0.5\n30,B,70,0.4\n") ==
        "A B | 0: 1 0 | 30: 0.5 0.4 !unmatched_column");
    CHECK(
        values_in("Time,A\n0,0.82 (0.03)\n30,0.41 (0.02)\n").starts_with("A | 0: 0.82 | 30: 0.41"));
    CHECK_CONTAINS(values_in("Time,A area,B area\n0,900,0\n30,450,70\n"), "area_fractions");
}

TEST_CASE("a minus behind a number is no unit") {
    CHECK_CONTAINS(values_in("Time,A\n0,1\n30,0.03-\n60,1\n"), "'0.03-' is not a number");
}

TEST_CASE("a blank is no spectrum of the series, and transmittance no absorbance") {
    CHECK(spectra_in("nm,Blank,0 s,30 s,90 s\n254,7,0.3,0.6,0.5\n252,7,0.9,0.2,-0.8\n"
                     "250,7,0.1,0.4,0.7\n") == usual_spectra + " !unmatched_column");
    CHECK(spectra_in("nm,%T,%T,%T\n" + spectra_by_column, R"("reader": {"times": [0, 30, 90]})") ==
          usual_spectra + " !not_absorbance");
    CHECK(spectra_in("\t\t250\t252\t254\n09:30:00.5\t1710405000500\t0.1\t0.9\t0.3\n"
                     "09:30:30.5\t1710405030500\t0.4\t0.2\t0.6\n"
                     "09:31:30.5\t1710405090500\t0.7\t-0.8\t0.5\n")
              .starts_with(usual_spectra));
}
