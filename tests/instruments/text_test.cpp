#include "tests/instruments/files.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

const std::string cary_pairs =
    "Wavelength (nm),Abs,Wavelength (nm),Abs,Wavelength (nm),Abs,\n"
    "254,0.25,254.02,0.625,253.97,2,\n252,1,251.99,0.75,252.01,-0.5,\n250,0.125,250,0.5,250,1.5,\n";

std::string cary_log(const std::string& time, const std::string& more = "") {
    return "\nscan,\nscan\nCollection Time: 3/14/2024 " + time +
           "\nInstrument      Cary 50\nCell Changer Changed: 3/14/2024 9:00:00 AM, Old:1, New:0\n" +
           more;
}

const std::string cary_logs =
    cary_log("12:59:00 PM") + cary_log("12:59:30 PM") + cary_log("1:00:30 PM");

std::string jcamp(const std::string& table, int points, const std::string& more = "") {
    return "##TITLE= a\n##JCAMP-DX= 4.24 $$ made\n##DATA TYPE= UV/VIS SPECTRUM\n##XUNITS= "
           "NANOMETERS\n"
           "##YUNITS= ABSORBANCE\n##FIRSTX= 250\n##LASTX= " +
           std::to_string(248 + 2 * points) +
           "\n##Y_FACTOR= 0.125\n##NPOINTS= " + std::to_string(points) + "\n" + more + table +
           "##END=\n";
}

std::string xydata(const std::string& lines) { return "##XYDATA= (X++(Y..Y))\n" + lines + "\n"; }

const std::vector<std::string> jcamp_rows{"250 1 8 2", "250D\n252FE", "250A2j6K0"};

}  // namespace

TEST_CASE("Cary's scans take their times from the logs below them") {
    const std::string file = "a,,b,,c,,\n" + cary_pairs + cary_logs;
    CHECK(spectra_in(file) == stamped_series);
    CHECK(spectra_in(replaced(replaced(file, ",", ";"), ".", ",")) == stamped_series);
    CHECK(spectra_in(replaced(file, "\n252,", "\n,,,\n252,")) == stamped_series);
    CHECK_CONTAINS(spectra_in("a,,b,,c,,\n" + cary_pairs), "interval");
    CHECK(spectra_in("a,,b,,c,,\n" + cary_pairs, reader(R"("interval": 30)")) == even_series);
    CHECK(spectra_in("Baseline 100%T,,b,,c,,\n" + cary_pairs + cary_logs) ==
          "250 251.99 254.02 | 0: 0.5 0.75 0.625 | 60: 1.5 -0.5 2 !assumed_start");
    CHECK_CONTAINS(spectra_in(replaced(file, "0.75", "O.75")), "data:4: 'O.75' is not a number");
    CHECK_CONTAINS(spectra_in(replaced(file, ".", ",")), "decimal");
    check_survives_damage("cary", file);
}

TEST_CASE("the unit of Cary's [Time] is told from its stamps") {
    const DataTable table =
        table_in("cary", "a,,b,,c,,\n" + cary_pairs + cary_log("9:00:06 AM", "[Time] , 0.1\n") +
                             cary_log("9:00:36 AM", "[Time] , 0.6\n") +
                             cary_log("9:01:37 AM", "[Time] , 1.6\n"));
    CHECK(table.times == Vector{0.1, 0.6, 1.6});
    CHECK(table.time_unit == "min");
}

TEST_CASE("Cary's scans on other wavelengths, or in another mode, draw warnings") {
    const std::string file =
        "a,,b,,\nWavelength (nm),Abs,Wavelength (nm),%T,\n254,3,253,1,\n252,2,251,100,\n250,1,,,\n";
    CHECK(spectra_in(file, reader(R"("interval": 5)")) ==
          "250 252 254 | 0: 1 2 3 | 5: _ 1 _ !resampled_spectra !not_absorbance");
}

TEST_CASE("each cell of a Cary is a run with its own times") {
    const std::string kinetics =
        "warm,,cold,,\nTime (min),Abs,Time (min),Abs,\n0,1,0.5,2,\n1,0.5,1.5,1.75,\n2,0.25,,,\n" +
        cary_log("9:00:00 AM") + cary_log("9:00:30 AM");
    CHECK(values_in(kinetics, R"("columns": ["A"], "run": 1)") == "A | 0: 1 | 1: 0.5 | 2: 0.25");
    CHECK(values_in(kinetics, R"("columns": {"Abs": "A"}, "run": "cold")") ==
          "A | 0.5: 2 | 1.5: 1.75");
    const DataTable scans = table_in(
        "cary", "a_1,,b_1,,a_2,,b_2,,\n" + replaced("####\n", "#", "Wavelength (nm),Abs,") +
                    "250,1,250,2,250,3,250,4,\n" + cary_logs + cary_log("1:05:00 PM"));
    REQUIRE(scans.further.size() == 1);
    CHECK(scans.further[0].title == "b");
    CHECK(scans.further[0].values(1, 0) == 4);
    CHECK(scans.further[0].times[1] - scans.further[0].times[0] == 330);
}

TEST_CASE("Cary's single scans serve in a folder, and its named scans as known spectra") {
    const auto scan = [](const std::string& value, const std::string& time) {
        return "a,,\nWavelength (nm),Abs,\n252,1,\n250," + value + ",\n" + cary_log(time);
    };
    CHECK(spectra_in_folder(
              {{"x.csv", scan("2", "9:00:00 AM")}, {"y.csv", scan("3", "9:01:00 AM")}}) ==
          "250 252 | 0: 2 1 | 60: 3 1 !assumed_start");
    CHECK(spectra_in_folder({{"0s.csv", scan("2", "9:00:00 AM")},
                             {"5s.csv", scan("3", "9:01:00 AM")}}) == "250 252 | 0: 2 1 | 5: 3 1");
    const Setup setup{.files = {{"data", "a,,b,,c,,\n" + cary_pairs + cary_logs},
                                {"pure.csv", "B,,A,,C,,\n" + cary_pairs}},
                      .overrides = {"spectra.known.A=pure.csv"}};
    CHECK(study_of("spectra", setup).experiments[0].spectra[0].known_spectra[0] == rows[1]);
}

TEST_CASE("JCAMP-DX gives the same values in each form of compression") {
    const Vector wanted{10, 20, 30, 30, 30, -5, -6, -7, 512};
    for (const char* lines :
         {"250 10 20 30 30 30\n260 -5,-6,-7,5.12E+02 $$ plain", "250+10+20+30+30+30-5-6-7+512",
          "250A0B0C0C0C0\n260efgE12", "250 A0B0C0U\n260 efgE12",
          "250A0J0J0%%\n258C0l5jjN19\n266E12", "250A0J0T%T\n258C0l5jT\n264gN19\n266E12",
          "250A0J0T\n254C0Ul5jTN19"}) {
        CAPTURE(std::string(lines));
        const DataTable table = table_in("jcamp", jcamp(xydata(lines), 9));
        CHECK(table.headers.back() == "266");
        for (std::size_t j = 0; j < wanted.size(); ++j) CHECK(table.values(0, j) == wanted[j] / 8);
    }
    CHECK(spectra_in(jcamp("##XYPOINTS= (XY..XY)\n250, 1; 252, 8\n254, 2\n", 3)) == first_spectrum);
    check_survives_damage("jcamp", jcamp(xydata("250A0J0T%T\n258C0l5jT\n264gN19\n266E12"), 9));
}

TEST_CASE("a JCAMP-DX table that fails its own checks is refused") {
    CHECK_CONTAINS(spectra_in(jcamp(xydata("250A0J0\n252B1J0"), 3)),
                   "data:12: The table is damaged");
    CHECK_CONTAINS(spectra_in(jcamp(xydata("250 1 2"), 3)), "##NPOINTS says 3");
    CHECK_CONTAINS(spectra_in(jcamp(xydata("250As99999999999"), 3)), "more than the 3 values");
    CHECK_CONTAINS(spectra_in(jcamp("##PEAK TABLE= (XY..XY)\n250,1\n", 1)), "a table of peaks");
    CHECK_CONTAINS(spectra_in(jcamp(xydata("250 1 2 3"), 3, "##DATA TYPE= NMR FID\n")), "NMR FID");
}

TEST_CASE("a small file cannot claim more memory than a table may have") {
    std::string file = jcamp(xydata("250AS00000"), 100'000);
    for (int i = 0; i < 600; ++i) file += jcamp(xydata("250A"), 1);
    CHECK_CONTAINS(spectra_in(file), "past the limit");
}

TEST_CASE("the stamps of JCAMP-DX blocks count only on request") {
    std::string file = "##TITLE= run\n##DATA TYPE= LINK\n##BLOCKS= 3\n";
    const std::vector<std::string> stamps{"##DATE= 24/03/01\n##TIME= 23:59:00\n",
                                          "##DATE= 24/03/01\n##TIME= 23:59:30.00\n",
                                          "##LONG DATE= 2024/03/02 00:00:30\n"};
    for (std::size_t i = 0; i < 3; ++i) {
        if (i == 2) CHECK_CONTAINS(spectra_in(file), "cut short");
        file += jcamp(xydata(jcamp_rows[i]), 3, stamps[i]);
    }
    file += "##END=\n";
    CHECK_CONTAINS(spectra_in(file), "often of the export");
    CHECK(spectra_in(file, reader(R"("times_from": "stamps")")) == stamped_series);
    CHECK(spectra_in(file, reader(R"("times": [0, 30, 90])")) == series);
}

TEST_CASE("JCAMP-DX gives a series as pages, or as a folder") {
    std::string file =
        "##TITLE= run\n##JCAMP-DX= 5.01\n##NTUPLES= UV\n##SYMBOL= X, Y, T\n##VAR_DIM= 3, 3, 3\n"
        "##UNITS= NM, ABSORBANCE, SECONDS\n##FIRST= 250, 1, 0\n##LAST= 254, 2, 90\n"
        "##FACTOR= 1, 0.125, 1\n";
    Files files;
    for (std::size_t i = 0; i < 3; ++i) {
        const std::string time = std::to_string(int(sample_times[i]));
        file +=
            "##PAGE= T=" + time + "\n##DATA TABLE= (X++(Y..Y)), XYDATA\n" + jcamp_rows[i] + "\n";
        files.emplace_back("t" + time + "s.jdx", jcamp(xydata(jcamp_rows[i]), 3));
    }
    CHECK(spectra_in(file + "##END NTUPLES= UV\n##END=\n") == series);
    CHECK(spectra_in_folder(files) == series);
}

TEST_CASE("Mestrenova's table gives its integrals, and not its fits") {
    const std::string file =
        ",,,,,\n#,X(I),Y(X),Y'(X),Y1(X),\nModel,ARR_DATA(I),\"Integral(7.5,7.3)\",,"
        "\"Integral(2.1,2)\",\n1,0.000,1,9,0,\n2,30,0.75,9,0.25,\n3,90,0.5,9,-0.5,\n";
    const std::string columns = R"("columns": ["A", "B"])";
    CHECK(values_in(file, columns) == usual_values);
    CHECK(values_in(replaced(file, "\"", ""),
                    R"("columns": {"Integral 7.5 to 7.3": "A", "Integral 2.1 to 2": "B"})") ==
          usual_values);
    const std::string counted = replaced(file, "ARR_DATA(I)", "I");
    CHECK_CONTAINS(values_in(counted, columns), "counts the spectra");
    CHECK(values_in(counted, columns + ", " + reader(R"("times": [0, 30, 90])")) == usual_values);
    check_survives_damage("mnova", file);
}

TEST_CASE("one injection's peak table is refused by name") {
    const std::string file =
        "[Header]\nApplication Name,LabSolutions\n\n[Peak Table(Detector A)]\n# of Peaks,2\n"
        "Peak#,R.Time,Area\n1,0.5,100\n2,1.5,300\n";
    CHECK_CONTAINS(values_in(file, R"("columns": ["A"])"), "peak table");
    CHECK_CONTAINS(spectra_in_folder({{"0s.txt", file}, {"9s.txt", file}}), "peak table");
}
