#include <cmath>

#include "tests/instruments/files.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

/// The files are written with bars for tabs.
std::string wells_in(const std::string& file, const std::string& keys = "") {
    return values_in(replaced(file, "|", "\t"),
                     R"("columns": {"A1": "A", "B2": "B"})" + (keys.empty() ? "" : ", " + keys));
}

DataTable plate_in(const std::string& file) { return table_in("plate", replaced(file, "|", "\t")); }

const std::string gen5 =
    "Software Version|3.12\nDate|3/14/2024\nTime|9:30:00 AM\nReader Type:|H1\n\n";
const std::string gen5_read =
    "Time|T° 600|A1|A2|B2\n0:00:00|30.0|1|OVRFLW|0\n0:00:30|30.1|0.75|*2*|0.25\n"
    "0:01:30|30.0|0.5|?????|-0.5\n0:00:00\n0:00:00\n\n";
const std::string gen5_results = "Results\n|1|2\nA|7|8|Max V\n|0:10:00|0:20:00|Lagtime\n";
const std::string tecan =
    "Application: Tecan i-control\nTime:|09:30:00\nInterval Time|00:00:30\n\n";
const std::string softmax = "##BLOCKS= 2\nNote:\nStirred, twice\n~End\nPlate:|Plate1|1.3|";

}  // namespace

TEST_CASE("BioTek's wells are named values, without the reads that were never made") {
    const std::string file = gen5 + "600\n\n" + gen5_read + gen5_results;
    CHECK(wells_in(file) == usual_values);
    CHECK(wells_in(replaced(file, ".", ",")) == usual_values);
    CHECK(plate_in(replaced(file, "A1", "blank")).headers[1] == "blank");
    const DataTable table = plate_in(file);
    CHECK(table.headers == std::vector<std::string>{"Temperature (°C)", "A1", "A2", "B2"});
    CHECK(std::isinf(table.values(0, 2)));
    CHECK(std::isnan(table.values(1, 2)));
    CHECK_CONTAINS(wells_in(replaced(file, "0.75", "oops")), "data:10: 'oops' in well A1");
    CHECK_CONTAINS(wells_in(replaced(file, "0:00:30", "soon")), "data:10: 'soon' is not a time");
    CHECK_CONTAINS(wells_in(gen5 + gen5_results), "no kinetic read");
    check_survives_damage("plate", replaced(file, "|", "\t"));
}

TEST_CASE("a plain table within a plate's export is still read by its lines") {
    CHECK(wells_in(gen5 + gen5_read, reader(R"("first_line": 6, "last_line": 9)")) == usual_values);
}

TEST_CASE("each wavelength of a plate is a run") {
    const std::string file =
        gen5 + "600\n\n" + replaced(gen5_read, "0.75", "9") + "420\n\n" + gen5_read;
    CHECK(wells_in(file, R"("run": "420")") == usual_values);
    CHECK(plate_in(file).title == "600");
    const std::string magellan =
        "Well positions,,,\nOD600,,,\nblue,,,\n,,A1,B2\n0s,30.2 °C,7,7\n30s,30 °C,7,7\n"
        "0s,30 °C,1,0\n30s,30 °C,0.75,0.25\n90s,30 °C,0.5,-0.5\nDate of measurement: 2024-03-14\n";
    CHECK(wells_in(magellan, R"("run": "blue")") == usual_values);
}

TEST_CASE("Tecan's wells may stand in rows, in columns, or in a grid for each cycle") {
    CHECK(wells_in(tecan + "Label: OD\nCycle Nr.|1|2|3|4\nTime [s]|0|30|90\nTemp. [°C]|30|30|30\n"
                           "A1|1|0.75|0.5\nB2|0|0.25|-0.5\n\nEnd Time:|09:32:00\n") ==
          usual_values);
    CHECK(wells_in(tecan + "Cycle Nr.|Time [s]|Temp. [°C]|A1|B2\n1|0|30|1|0\n2|30|30|0.75|0.25\n"
                           "3|90|30|0.5|-0.5\n4\n\nEnd Time:|09:32:00\n") == usual_values);
    const auto cycle = [](const std::string& time, const std::string& a, const std::string& b) {
        return "Time [s]|" + time + "\nTemp. [°C]|30\n<>|1|2\nA|" + a + "|7\nB|7|" + b + "\n\n";
    };
    CHECK(wells_in(tecan + cycle("0", "1", "0") + cycle("30", "0.75", "0.25") +
                   cycle("90", "0.5", "-0.5")) == usual_values);
}

TEST_CASE("Gen5's wells may stand in rows, or in a grid for each time") {
    CHECK(wells_in(gen5 + "600\n\nTime|0:00:00|0:00:30|0:01:30|0:00:00\nT° 600|30|30|30\n"
                          "A1|1|0.75|0.5\nB2|0|0.25|-0.5\n") == usual_values);
    CHECK(wells_in(gen5 +
                   "600 Read#1 (0:00:00)\n|1|2\nA|1|7\nB|7|0\n\n"
                   "600 Read#2 (0:00:30)\n|1|2\nA|0.75|7\nB|7|0.25\n\n"
                   "600 Read#3 (0:01:30)\n|1|2\nA|0.5|7\nB|7|-0.5\n\n" +
                   gen5_results) == usual_values);
}

TEST_CASE("SoftMax writes grids side by side, or columns, and then values that it has reduced") {
    const std::string grids = softmax +
                              "PlateFormat|Kinetic\n|Temperature(¡C)|1|2|3||1|2|3\n"
                              "0:00|37|7|7|||1||\n||7|7||||0|\n||\n"
                              "0:30|37|7|7|||0.75||\n||7|7||||0.25|\n||\n"
                              "1:30|37|7|7|||0.5||\n||7|7||||-0.5|\n\n"
                              "||1|2|3\n||9|9|9\n||9|9|9\n~End\n";
    CHECK(wells_in(grids, R"("run": "Plate1 Lm2")") == usual_values);
    CHECK(plate_in(grids).headers.size() == 5);
    check_survives_damage("plate", replaced(grids, "|", "\t"));
    const std::string columns = softmax +
                                "TimeFormat|Kinetic\nTime(hh:mm:ss)|Temperature(¡C)|A1|A2|B2\n"
                                "59:30|37|7||7\n1:00:00|37|7||7\n\n"
                                "0:00|37|1||0\n0:30|37|0.75||0.25\n1:30|37|0.5||-0.5\n\n~End\n";
    CHECK(wells_in(columns, R"("run": 2)") == usual_values);
    CHECK(plate_in(columns).times == Vector{3570, 3600});
}
