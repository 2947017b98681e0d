#include <algorithm>
#include <cmath>

#include "framework/simulation/synthetic.hpp"
#include "studies.hpp"

namespace kinest::testing {
namespace {

const std::string decay =
    study_of(R"("species": {"A": 1, "B": 0}, "reactions": [{"equation": "A -> B", "k": "k"}])",
             R"("end": 10)", R"("units": {"time": "min", "volume": "L", "amount": "mol"},
                                "parameters": {"k": {"value": 30, "unit": "1/hr"}})");

SyntheticData made(const std::string& block, int seed = 0) {
    const Node simulation =
        Node::object({{"seed", seed}, {"data", Node::list({parse_json(block)})}});
    return synthesize(study_from(decay), simulation).front();
}

/// The root mean square of a column less `truth` of its time.
double scatter(const Matrix& values, std::size_t column, double (*truth)(double)) {
    double sum = 0;
    for (std::size_t i = 0; i < values.rows(); ++i) {
        sum += std::pow(values(i, column) - truth(values(i, 0)), 2);
    }
    return std::sqrt(sum / double(values.rows()));
}

double remaining(double t) { return std::exp(-0.5 * t); }

TEST_CASE("profiles and sensitivities are written, by each parameter in its own unit") {
    const Result result = simulated(decay);
    const Table& profiles = *std::ranges::find(result.tables, "profiles", &Table::kind);
    CHECK(profiles.header == std::vector<std::string>{"time", "A", "B", "V"});
    CHECK(scatter(profiles.values, 1, remaining) < 1e-12);
    const Table& slopes = *std::ranges::find(result.tables, "sensitivities", &Table::kind);
    CHECK(slopes.header[1] == "dA/dk");
    CHECK(scatter(slopes.values, 1, [](double t) { return -t * remaining(t) / 60; }) < 1e-12);
}

TEST_CASE("noise has the size asked for, and follows the seed") {
    const std::string block = R"({"type": "values", "times": 4000, "noise": {"A": 0.02}})";
    const Matrix values = made(block).table.values;
    CHECK(scatter(values, 1, remaining) == near(0.02, 0.05));
    CHECK(scatter(values, 2, [](double t) { return 1 - remaining(t); }) < 1e-11);
    CHECK(std::ranges::equal(values.values(), made(block).table.values.values()));
    CHECK(values(0, 1) != made(block, 1).table.values(0, 1));
}

TEST_CASE("spectra are the concentrations times the peaks, with model and device noise") {
    const Matrix values = made(R"({"type": "spectra", "times": 4000, "wavelengths": [300, 900],
        "peaks": {"A": [{"center": 300, "width": 10, "height": 2}], "B": []},
        "model_noise": 0.02, "device_noise": 0.03})")
                              .table.values;
    CHECK(scatter(values, 1, [](double t) { return 2 * remaining(t); }) == near(0.05, 0.05));
    CHECK(scatter(values, 2, [](double) { return 0.0; }) == near(0.03, 0.05));
}

TEST_CASE("a given pure spectrum is read from its file") {
    const Study study = study_from(decay, {.files = {{"a.csv", "wavelength,A\n300,2\n310,4\n"}}});
    const Node simulation = parse_json(
        R"({"data": [{"type": "spectra", "known": {"A": "a.csv"}, "peaks": {"B": []}}]})");
    const Table table = synthesize(study, simulation).front().table;
    CHECK(table.header == std::vector<std::string>{"time", "300", "310"});
    CHECK(scatter(table.values, 2, [](double t) { return 4 * remaining(t); }) < 1e-11);
}

TEST_CASE("faulty requests for data are refused") {
    const std::vector<std::pair<std::string, std::string>> cases{
        {R"({"type": "values", "columns": ["a"]})", "Did you mean 'A'?"},
        {R"({"type": "values", "noise": {"C": 1}})", "'C' in 'noise'"},
        {R"({"type": "values", "output": "sub/x.csv"})", "without a folder"},
        {R"({"type": "values", "experiments": ["run2"]})", "no experiment"},
    };
    for (const auto& entry : cases)
        CHECK_CONTAINS(input_error([&] { made(entry.first); }), entry.second);
}

}  // namespace
}  // namespace kinest::testing
