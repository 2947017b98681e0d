#include "tests/data/reading.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

const std::string three_rows = "0,1,0\n30,0.75,0.25\n90,0.5,-0.5\n";

std::string in_units(const std::string& file, const std::string& keys = "") {
    return summary("values",
                   {.files = {{"data", file}},
                    .overrides = {R"(units={"time": "min", "amount": "mol", "volume": "L"})"}},
                   keys);
}

std::string areas(const std::string& file, const std::string& keys = "") {
    return summary("area_fractions", {.files = {{"data", file}}}, keys);
}

}  // namespace

TEST_CASE("headings match in any case, padded, and with units") {
    for (const char* header :
         {" TIME , a , b ", "Time (min),A [mM],B [mM]", "t/min,[A]/M,[B]/M", "t,c(A),c(B)",
          "time,c_A,Conc B", "time,A_mM,B mM", "\"Time\n(min)\",\"A\n(mM)\",B", "'t','A','B'",
          "time,A\u200B,B", "x,A in mM,B"}) {
        CAPTURE(header);
        CHECK(values_in(header + ("\n" + three_rows)) == usual_values);
    }
}

TEST_CASE("a column that is not used is reported") {
    CHECK(values_in("t,A,Bb\n0,1,2\n") == "A | 0: 1 !unmatched_column");
    CHECK(values_in("t,A,B\n0,1,\n") == "A | 0: 1 !empty_column");
    CHECK_CONTAINS(values_in("t,X,Y\n" + three_rows), "None of the columns 'X', 'Y'");
    CHECK(spectra_in("t,T (K),250,252\n0,300,1,2\n1,300,3,4\n") ==
          "250 252 | 0: 1 2 | 1: 3 4 !unmatched_column");
}

TEST_CASE("columns are named by a list or an object") {
    CHECK(values_in(three_rows) == usual_values + " !assumed_columns");
    CHECK(values_in(three_rows, R"("columns": [null, "A"])") == "A | 0: 0 | 30: 0.25 | 90: -0.5");
    CHECK(values_in("t,X,Y\n" + three_rows, R"("columns": {"X": "A", "Y": "B"})") == usual_values);
    CHECK_CONTAINS(values_in("t,B,A\n" + three_rows, R"("columns": ["A", "B"])"),
                   "!renamed_column");
    CHECK_CONTAINS(values_in("t,X,Y\n" + three_rows, R"("columns": {"Z": "A"})"),
                   "has no column 'Z'");
}

TEST_CASE("times may repeat and come in any order") {
    CHECK(values_in("t,A\n2,1\n0,3\n2,2\n") == "A | 0: 3 | 2: 1 | 2: 2");
    CHECK(values_in("t,A,A\n0,1,2\n1,3,\n") == "A | 0: 1 | 0: 2 | 1: 3");
    CHECK(values_in("t,A\n-1,1\n0,3\n").starts_with("A | -1: 1 | 0: 3"));
    CHECK(values_in("t,A\n-1,1\n0,3\n", R"("time_zero": -1)") == "A | 0: 1 | 1: 3");
}

TEST_CASE("units in headings are converted to the study's") {
    CHECK(in_units("Time (h),A [mM],B_uM\n2,500,20\n") == "A B | 120: 0.5 2e-05");
    CHECK(in_units("Time （s）,A\n30,1\n") == "A | 0.5: 1");
    CHECK(in_units("t,A\n30,1\n", R"("time_unit": "s", "unit": "mM")") == "A | 0.5: 0.001");
    CHECK_CONTAINS(in_units("t,A (g/L)\n0,1\n"), "not an amount per volume");
    CHECK_CONTAINS(values_in("t,A (mM),B (M)\n0,1,2\n"), "Declare the model's units");
}

TEST_CASE("area fractions may be percent, or raw areas on request") {
    const std::string wanted = "A B | 1: 0.75 0.25";
    CHECK(areas("t,A,B\n1,0.75,0.25\n") == wanted);
    CHECK(areas("t,A,B\n1,75,25\n") == wanted);
    CHECK_CONTAINS(areas("t,A,B\n1,300,100\n"), "normalize");
    CHECK(areas("t,A,B\n1,300,100\n", R"("normalize": true)") == wanted);
}

TEST_CASE("missing and saturated absorbances are left out and counted") {
    const std::string file = "t,250,252,254\n0,1,,\n1,over,3,\n2,2,0.5,\n3,,,\n";
    CHECK(spectra_in(file, R"("saturation": 2.5)") == "250 252 | 0: 1 _ | 2: 2 0.5");
    const Study study = study_of("spectra", {.files = {{"data", file}}});
    const SpectraBlock& block = study.experiments.front().spectra.front();
    CHECK(block.missing_cells == 2);
    CHECK(block.reading["saturated_cells"] == Node(1));
    CHECK(block.reading["empty_wavelengths"] == Node(1));

    std::string plateau = "t,250,252,254,256\n";
    for (int i = 0; i < 4; ++i) plateau += std::to_string(i) + ",0.5,3,3,3\n";
    CHECK_CONTAINS(spectra_in(plateau), "!saturated_cells");
    CHECK_CONTAINS(spectra_in("t,250,250,254\n0,1,2,3\n"), "250 comes twice");
    CHECK_CONTAINS(spectra_in("t,250,252,254\n0,1,2,3\n1,2,3\n"), "cut short");
}

TEST_CASE("a known spectrum is interpolated, and never extrapolated") {
    Setup setup{.files = {{"data", "t,250,252,254\n0,1,2,3\n"}, {"b", "nm,B\n256,4\n248,0\n"}},
                .overrides = {"spectra.known.B=b"}};
    CHECK(study_of("spectra", setup).experiments[0].spectra[0].known_spectra[0] == Vector{1, 2, 3});
    setup.files[1].second = "nm,B\n251,4\n260,0\n";
    CHECK_CONTAINS(summary("spectra", setup), "not extrapolated");
}
