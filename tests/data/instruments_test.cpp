#include "tests/data/reading.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

using Texts = std::vector<std::string>;

const std::string scans_down = "0,0.1,0.9,0.3\n30,0.4,0.2,0.6\n90,0.7,-0.8,0.5\n";
const std::string scans_across = "250,0.1,0.4,0.7\n252,0.9,0.2,-0.8\n254,0.3,0.6,0.5\n";

std::string folder(const Texts& names, const Texts& headers = {"", "", ""},
                   const std::string& keys = "") {
    const Texts scans{"254,0.3\n252,0.9\n250,0.1\n", "254,0.6\n252,0.2\n250,0.4\n",
                      "254,0.5\n252,-0.8\n250,0.7\n"};
    Setup setup;
    for (std::size_t i = 0; i < scans.size(); ++i)
        setup.files.emplace_back("data/" + names[i] + ".csv", headers[i] + scans[i]);
    return summary("spectra", setup, keys);
}

}  // namespace

TEST_CASE("a folder takes its times from the names") {
    for (const Texts& names : std::vector<Texts>{{"a_00_00_00", "a_00_00_30", "a_00_01_30"},
                                                 {"run3_0s", "run3_30s", "run3_90s"},
                                                 {"0m00s", "0m30s", "1m30s"},
                                                 {"00_00_00_01", "00_00_30_02", "00_01_30_03"},
                                                 {"01_00_00_00", "02_00_00_30", "03_00_01_30"}}) {
        CAPTURE(names.back());
        CHECK(folder(names) == usual_spectra);
    }
    CHECK(folder({"t0min", "t0p5min", "t1,5min"}) ==
          replaced(replaced(usual_spectra, "30:", "0.5:"), "90:", "1.5:"));
    CHECK(folder({"2024-03-14_09-30-00", "2024-03-14_09-30-30", "2024-03-14_09-31-30"}) ==
          usual_spectra + " !assumed_start");
}

TEST_CASE("a folder takes its times from the headings, or from an interval") {
    const Texts names{"scan2", "scan9", "scan10"};
    CHECK(folder(names, {"Wavenumber,00:00:00\n", "Wavenumber,00:00:30\n",
                         "Wavenumber,Spectrum at 00:01:30\n"}) == usual_spectra);
    CHECK_CONTAINS(folder(names), "interval");
    CHECK_CONTAINS(folder({"0_0min", "0_5min", "1_5min"}), "a time of its own");
    CHECK(folder(names, {"", "", ""}, R"("reader": {"interval": 30})") ==
          replaced(usual_spectra, "90:", "60:"));
    CHECK_CONTAINS(folder({"0s", "1s", "2s"}, {"", "256,1\n", ""}), "wavelengths are not the 3 of");
}

TEST_CASE("ProDataCSV gives its first property, or the one named") {
    const std::string file =
        "ProDataCSV\n\nTitle: run\n\nAvailable Properties: ,2\nAbsorbance,\nCount,\n\nData:\n\n"
        "Absorbance\nTime,Wavelength\n,250,252,254\n" +
        scans_down + "\nCount\nWavelength,Time\n,0,30\n250,7,8\n252,5,6\n\nHistory:\nUser : SX\n";
    CHECK(spectra_in(file) == usual_spectra);
    CHECK(spectra_in("sep=;\n" + replaced(replaced(file, ",", ";"), ".", ",")) == usual_spectra);
    CHECK(spectra_in(file, R"("reader": {"property": "Count"})") == "250 252 | 0: 7 5 | 30: 8 6");
    CHECK_CONTAINS(spectra_in(file, R"("reader": {"property": "CD"})"), "only Absorbance, Count");
}

TEST_CASE("Glotaran files are explicit in time or in wavelength") {
    const std::string by_time = "a\nb\nTime explicit\nIntervalnr 3\n0,30,90\n" + scans_across;
    CHECK(spectra_in(replaced(by_time, ",", "\t")) == usual_spectra);
    CHECK(spectra_in(replaced("1 2\n\nwavelength explicit\nintervalnr 3\n250,252,254,\n" +
                                  scans_down + "Integrated fluorescence\n1,2,3\n",
                              ",", "\t")) == usual_spectra);
    CHECK_CONTAINS(spectra_in(replaced(by_time, "nr 3", "nr 4")), "'Intervalnr' says 4");
}

TEST_CASE("Glotaran rows may wrap, and have another delimiter than the header") {
    const std::string head = "\n\nTime explicit\nIntervalnr  3 \n";
    CHECK(spectra_in(head + "  0  30  90\n" + replaced(scans_across, ",", "\t")) == usual_spectra);
    const std::string wrapped = head +
                                " 0 30\n 90\n 250\n 0.1 0.4\n 0.7\n 252 0.9\n 0.2 -0.8\n"
                                " 254 0.3\n 0.6 5.0E-01\n";
    CHECK(spectra_in(wrapped) == usual_spectra);
    CHECK(spectra_in(wrapped + "Integrated fluorescence\n1 2 3\n") == usual_spectra);
    CHECK_CONTAINS(spectra_in(replaced(wrapped, " 0.7\n", "")), "data:9: The row that ends here");
    CHECK_CONTAINS(spectra_in(replaced(wrapped, "0.9", "x")), "data:10: 'x' is not a number");
}

TEST_CASE("a folder says which of its files it passed over") {
    Setup setup{.files = {{"data/0s.csv", "250,1\n252,2\n"},
                          {"data/9s.csv", "250,3\n252,4\n"},
                          {"data/5s.txt", "250,5\n252,6\n"}}};
    CHECK(summary("spectra", setup) == "250 252 | 0: 1 2 | 9: 3 4 !ignored_files");
    CHECK(summary("spectra", setup, R"("reader": {"pattern": "*"})") ==
          "250 252 | 0: 1 2 | 5: 5 6 | 9: 3 4");
}

TEST_CASE("LabSpec's header gives the unit of time") {
    const std::string file = "#Acq. time (s)=\t5\n#AxisType[2]=Time\n#AxisUnit[2]=min\n" +
                             replaced(",250,252,254\n" + scans_down, ",", "\t");
    CHECK(spectra_in(file) == usual_spectra);
    CHECK_CONTAINS(
        summary("spectra", {.files = {{"data", file}}, .overrides = {"units.time=hour"}}),
        "| 1.5:");
}
