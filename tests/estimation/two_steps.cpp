#include "two_steps.hpp"

#include <cmath>

#include "kinest/toolkit/random.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::testing {
namespace {

double band(double wavelength, double center, double width) {
    return std::exp(-std::pow((wavelength - center) / width, 2));
}

}  // namespace

double true_absorptivity(std::size_t species, double wavelength) {
    return 0.05 + band(wavelength, 320 + 35 * double(species), 18);
}

DataTable TwoSteps::values(double noise) const {
    DataTable table{.headers = {"A", "B", "C"}, .values = Matrix(times, 3)};
    for (std::size_t i = 0; i < times; ++i) {
        const double time = 10 * double(i) / double(times - 1);
        const double fast = std::exp(-true_k1 * time), slow = std::exp(-true_k2 * time);
        const double between = a * true_k1 / (true_k1 - true_k2) * (slow - fast) + b * slow;
        table.times.push_back(time);
        table.values(i, 0) = a * fast;
        table.values(i, 1) = between;
        table.values(i, 2) = a + b - a * fast - between;
    }
    Random(seed).add_noise(table.values.values(), noise);
    for (double& value : table.values.values()) value *= scale;
    return table;
}

DataTable TwoSteps::spectra() const {
    const DataTable profiles = values(model_noise);
    DataTable table{.times = profiles.times, .values = Matrix(times, wavelengths)};
    for (std::size_t l = 0; l < wavelengths; ++l) {
        const double wavelength = 300 + 5 * double(first_wavelength + l);
        table.headers.push_back(to_text(wavelength));
        for (std::size_t i = 0; i < times; ++i) {
            double& cell = table.values(i, l);
            cell = drift * std::pow(table.times[i] / 10, 2) * band(wavelength, 340, 60);
            for (std::size_t k = 0; k < 3; ++k) {
                cell +=
                    path_length * profiles.values(i, k) / scale * true_absorptivity(k, wavelength);
            }
        }
    }
    Random(seed, 1).add_noise(table.values.values(), device_noise);
    return table;
}

Study two_step_study(const std::string& experiments, std::vector<DataTable> tables,
                     std::vector<std::string> overrides, std::size_t threads) {
    Setup setup{.overrides = std::move(overrides), .threads = threads};
    for (std::size_t i = 0; i < tables.size(); ++i)
        setup.tables[std::to_string(i)] = std::make_shared<DataTable>(std::move(tables[i]));
    return study_from(R"({
        "parameters": {"k1": {"value": 2}, "k2": {"value": 0.2}},
        "model": {"type": "reactions", "species": {"A": 1, "B": 0, "C": 0},
                  "reactions": [{"equation": "A -> B", "k": "k1"},
                                {"equation": "B -> C", "k": "k2"}]},
        "experiments": )" +
                          experiments + "}",
                      setup);
}

double value_of(const Result& result, const std::string& parameter) {
    return result.document["parameters"][parameter]["value"].number();
}

double error_of(const Result& result, const std::string& parameter) {
    return result.document["parameters"][parameter]["standard_error"].number();
}

const Table& table_in(const Result& result, const char* kind) {
    const auto found = std::ranges::find(result.tables, kind, &Table::kind);
    REQUIRE(found != result.tables.end());
    return *found;
}

void check_recovery(const Result& result) {
    CHECK(result.document["status"].text() == "converged");
    CHECK(std::abs(value_of(result, "k1") - true_k1) < 4 * error_of(result, "k1"));
    CHECK(std::abs(value_of(result, "k2") - true_k2) < 4 * error_of(result, "k2"));
    CHECK(error_of(result, "k1") < 0.1 * true_k1);
    CHECK(error_of(result, "k2") < 0.1 * true_k2);
}

void check_same_fit(const Result& first, const Result& second) {
    for (const char* name : {"k1", "k2"}) {
        const double error = error_of(first, name);
        CHECK(std::abs(value_of(second, name) - value_of(first, name)) < 2e-3 * error);
        CHECK(std::abs(error_of(second, name) - error) < 2e-3 * error);
    }
}

}  // namespace kinest::testing
