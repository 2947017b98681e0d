#include <cmath>

#include "kinest/toolkit/labels.hpp"
#include "tests/data/reading.hpp"
#include "tests/data/workbooks.hpp"

using namespace kinest;
using namespace kinest::testing;

namespace {

constexpr double energy = 60'000;

double rate_at(double celsius) {
    return 0.05 * std::exp(energy / 8.314462618 * (1 / 298.15 - 1 / (celsius + 273.15)));
}

/// A first-order decay, with a little noise that repeats.
std::vector<Texts> decay(double celsius, double charge) {
    std::vector<Texts> rows;
    for (int i = 0; i < 8; ++i)
        rows.push_back(
            {std::to_string(3 * i), std::to_string(charge * (std::exp(-rate_at(celsius) * 3 * i) +
                                                             (i % 2 == 0 ? 1e-4 : -1e-4)))});
    return rows;
}

std::string lines(const std::string& before, const std::vector<Texts>& rows) {
    std::string text;
    for (const Texts& row : rows) text += before + row[0] + "," + row[1] + "\n";
    return text;
}

struct Started {
    Node study, parameters;
    std::string messages;
};

Started start_from(const std::string& bytes) {
    const TemporaryFolder folder;
    folder.write("data", bytes);
    const Finished init = run_kinest({"init", "data", "--reactions", "A -> B"}, folder.path());
    REQUIRE_MESSAGE(init.status == 0, init.err);
    const Finished fit = run_kinest({"fit", "study.json", "--json", "--no-report"}, folder.path());
    REQUIRE_MESSAGE(fit.status == 0, fit.err);
    return {parse_json(folder.read("study.json")), parse_json(fit.out)["parameters"], init.err};
}

double value_of(const Node& parameter) { return parameter["value"].number(); }

}  // namespace

TEST_CASE("init writes an experiment for each run, with its temperature") {
    const std::vector<Texts> cool = decay(25, 50), warm = decay(40, 20);
    const std::string header = "Time (min),A (mM)\n";
    std::string beside = "Run 1 (25 °C),,,Run 2 (313.15 K)\nTime (min),A (mM),,Time (min),A (mM)\n";
    for (std::size_t i = 0; i < cool.size(); ++i)
        beside += lines(cool[i][0] + "," + cool[i][1] + ",,", {warm[i]});
    const auto headed = [](std::vector<Texts> rows) {
        rows.insert(rows.begin(), {"$Time (min)", "$A (mM)"});
        return sheet(rows);
    };
    const std::string calibration = sheet({{"$Conc (mM)", "$Area"}, {"1", "9"}, {"2", "18"}});
    for (const std::string& file :
         {"Run," + header + lines("25C,", cool) + lines("40C,", warm), beside,
          replaced(beside.substr(beside.find('\n') + 1), "A (mM),,Time (min),A (mM)",
                   "A (25 °C),,Time (min),A (40 °C)"),
          "Run,Temp (°C)," + header + lines("a,25,", cool) + lines("b,40,", warm),
          "Temperature,25\n" + header + lines("", cool) + "\nTemperature,40\n" + header +
              lines("", warm),
          workbook({calibration, headed(cool), headed(warm)},
                   {.names = {"Calibration", "25 °C", "40 °C"}})}) {
        CAPTURE(file.substr(0, 30));
        const Started started = start_from(file);
        REQUIRE(started.study["experiments"].size() == 2);
        CHECK(value_of(started.study["experiments"].items()[0]["constants"]["T"]) == 25);
        CHECK(value_of(started.parameters["E1"]) == doctest::Approx(energy).epsilon(0.005));
        const double middle = value_of(started.study["constants"]["T_ref"]) - 273.15;
        CHECK(value_of(started.parameters["k1"]) ==
              doctest::Approx(rate_at(middle)).epsilon(0.005).scale(0));
    }
}

TEST_CASE("init takes each run's charge from the file") {
    const std::vector<Texts> strong = decay(25, 50), weak = decay(25, 20);
    const std::string header = "Time (min),A (mM)\n";
    for (const std::string& file :
         {"Run,[A]0 (mM)," + header + lines("1,50,", strong) + lines("2,20,", weak),
          "Run 1: A0 = 50 mM\n" + header + lines("", strong) + "Run 2: A0 = 20 mM\n" +
              lines("", weak),
          "Initial A,50\n" + header + lines("", strong) + "Initial A,20\n" + header +
              lines("", weak)}) {
        CAPTURE(file.substr(0, 30));
        const Started started = start_from(file);
        CHECK(started.study["experiments"].items().at(1)["initial"]["A"] == Node(20));
        CHECK(started.parameters.keys() == Texts{"k1"});
        CHECK(value_of(started.parameters["k1"]) == doctest::Approx(0.05).epsilon(0.005).scale(0));
    }
    const Started mixed = start_from("A0 = 0.05 M\n" + header + lines("", strong));
    CHECK(mixed.study["model"]["species"]["A"] == Node(0.05));
    CHECK(value_of(mixed.parameters["k1"]) == doctest::Approx(0.05).epsilon(0.005).scale(0));
}

TEST_CASE("inspect shows one spectrum, and init says that it is no series") {
    std::string file;
    for (int nm = 300; nm < 400; ++nm)
        file += std::to_string(nm) + ",0." + std::to_string(nm) + "\n";
    const TemporaryFolder folder;
    folder.write("data", file);
    const Node shown = parse_json(run_kinest({"inspect", "data", "--json"}, folder.path()).out);
    CHECK(shown["data"].items().at(0)["times"] == Node(1));
    CHECK(shown["data"].items().at(0)["columns"] == Node(100));
    CHECK_CONTAINS(run_kinest({"init", "data"}, folder.path()).err, "no series");
}

TEST_CASE("inspect shows each of the runs that stand side by side") {
    const TemporaryFolder folder;
    folder.write("data", "t,A,A sd,,t,A,A sd\n0,1,9,,0,4,9\n1,2,9,,5,3,9\n");
    const Node shown = parse_json(run_kinest({"inspect", "data", "--json"}, folder.path()).out);
    CHECK(shown["data"].items().at(0)["sum"] == Node(3));
    CHECK(shown["data"].items().at(1)["sum"] == Node(7));
}

TEST_CASE("init does not chain a plate's wells") {
    const TemporaryFolder folder;
    folder.write("data",
                 "Time,A1,A2,A3,A4,B1,B2,B3,B4\n0,0,0,0,0,0,0,0,0\n5,2,1,1,1,1,1,1,1\n"
                 "10,3,2,2,2,2,2,2,2\n");
    const Finished init = run_kinest({"init", "data"}, folder.path());
    REQUIRE_MESSAGE(init.status == 0, init.err);
    const Node reactions = parse_json(folder.read("study.json"))["model"]["reactions"];
    REQUIRE(reactions.size() == 1);
    CHECK(reactions.items()[0]["equation"] == Node("substrate -> A1"));
}
