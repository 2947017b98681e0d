#include <functional>

#include "fits.hpp"
#include "kinest/toolkit/linalg.hpp"

// A quick form of benchmarks/coverage.py.
namespace kinest::testing {
namespace {

constexpr int runs = 100;
const std::vector<std::string> from_truth{"estimation.starts=1", "parameters.k1.value=1.2",
                                          "parameters.k2.value=0.3", "estimation.confidence=0.8"};

/// At 80%, where errors that are a third too large or too small show in so few runs.
void check_coverage(const std::function<Study(std::uint64_t seed)>& study) {
    int held = 0;
    for (int seed = 1; seed <= runs; ++seed) {
        const Result result = run_fit(study(seed));
        for (const auto& [name, truth] : {std::pair{"k1", true_k1}, {"k2", true_k2}}) {
            const Vector interval = ends_of(result, name, "interval");
            held += interval.at(0) <= truth && truth <= interval.at(1) ? 1 : 0;
        }
    }
    CHECK(held >= 0.70 * 2 * runs);
    CHECK(held <= 0.89 * 2 * runs);
}

void check_spectra(TwoSteps data, double baseline = 0, const std::string& unwanted = "none") {
    std::vector<std::string> overrides = from_truth;
    overrides.push_back("experiments.0.data.0.unwanted=" + unwanted);
    check_coverage([&](std::uint64_t seed) {
        data.seed = seed;
        DataTable table = data.spectra();
        const Matrix amounts = data.values(data.model_noise).values;
        for (std::size_t l = 0; l < data.wavelengths; ++l) {
            for (std::size_t k = 0; k < 3; ++k)
                add_scaled(table.values.column(l), baseline, amounts.column(k));
        }
        return two_step_study(one_spectral_run, {table}, overrides);
    });
}

TEST_CASE("intervals hold for values") {
    check_coverage(
        [](std::uint64_t seed) { return values_study(from_truth, {.times = 5, .seed = seed}); });
}

TEST_CASE("intervals hold for spectra with device noise") { check_spectra({}); }

TEST_CASE("intervals hold for spectra with model noise") { check_spectra({.model_noise = 0.004}); }

TEST_CASE("intervals hold for spectra with a drift") { check_spectra({.drift = 0.2}, 0, "drift"); }

TEST_CASE("intervals hold for spectra that touch zero") {
    check_spectra({.model_noise = 0.002}, -0.05);
}

TEST_CASE("intervals hold for spectra that three experiments share") {
    check_coverage([](std::uint64_t seed) {
        std::vector<DataTable> tables;
        for (const double b : {0.0, 0.3, 0.6}) {
            tables.push_back(TwoSteps{
                .b = b, .model_noise = 0.004, .times = 25, .seed = 3 * seed + tables.size()}
                                 .spectra());
        }
        return two_step_study(R"([
            {"data": [{"type": "spectra", "file": "0"}]},
            {"data": [{"type": "spectra", "file": "1"}], "initial": {"B": 0.3}},
            {"data": [{"type": "spectra", "file": "2"}], "initial": {"B": 0.6}}])",
                              tables, from_truth);
    });
}

}  // namespace
}  // namespace kinest::testing
