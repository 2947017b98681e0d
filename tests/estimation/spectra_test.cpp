#include <cmath>

#include "kinest/toolkit/text.hpp"
#include "two_steps.hpp"

namespace kinest::testing {
namespace {

Result fit_spectra(const TwoSteps& data, std::vector<std::string> overrides = {}) {
    return run_fit(two_step_study(one_spectral_run, {data.spectra()}, std::move(overrides)));
}

TEST_CASE("constants, spectra and both kinds of variance are recovered") {
    const Result result = fit_spectra({.model_noise = 0.01, .times = 200});
    check_recovery(result);
    CHECK(result.document["warnings"].size() == 0);
    const Node& variances = result.document["experiments"]["run"]["variances"];
    CHECK(variances["device"].number() / 9e-6 == doctest::Approx(1).epsilon(0.04));
    for (const Node& variance : variances["species"].items())
        CHECK(variance.number() / 1e-4 == doctest::Approx(1).epsilon(0.2));
    const Matrix& spectra = table_in(result, "spectra").values;
    for (std::size_t k = 0; k < 3; ++k) {
        for (std::size_t l = 0; l < spectra.rows(); ++l)
            CHECK(std::abs(spectra(l, 1 + k) - true_absorptivity(k, spectra(l, 0))) < 0.03);
    }
}

TEST_CASE("the search leaves the minimum with swapped constants") {
    check_recovery(fit_spectra({}, {"parameters.k1.value=0.3", "parameters.k2.value=1.2"}));
}

TEST_CASE("where swapped constants fit as well, the guess decides and a warning says so") {
    const Result result = fit_spectra({}, {"spectra.nonnegative=false", "variance.type=device_only",
                                           "parameters.k1.value=0.2", "parameters.k2.value=2"});
    CHECK(value_of(result, "k1") == doctest::Approx(true_k2).epsilon(0.02));
    CHECK(warns(result.document, "multiple_optima"));
}

TEST_CASE("missing cells are left out, not read as zero") {
    DataTable data = TwoSteps{.model_noise = 0.005}.spectra();
    for (std::size_t i = 0; i < 6; ++i) data.values(i, 4) = data.values(30 + i, 18) = std::nan("");
    const Result result = run_fit(two_step_study(one_spectral_run, {data}));
    check_recovery(result);
    CHECK(result.document["fit"]["missing_absorbances"].number() == 12);
    CHECK(result.document["fit"]["observations"].number() == 40 * 24 - 12);
}

TEST_CASE("a drift is removed, however weak, and gives itself away if ignored") {
    for (const char* method : {"variance.type=likelihood", "variance.type=device_only"}) {
        for (const double drift : {0.01, 0.3}) {
            CAPTURE(std::string(method));
            CAPTURE(drift);
            check_recovery(fit_spectra({.device_noise = 3e-4, .drift = drift},
                                       {"experiments.0.data.0.unwanted=drift", method}));
        }
    }
    CHECK(warns(fit_spectra({.drift = 0.3}).document, "correlated_residuals"));
}

TEST_CASE("a constant background leaves the constants determined and the spectra not") {
    DataTable data = TwoSteps{}.spectra();
    for (double& value : data.values.values()) value -= 0.4;
    const Result result = run_fit(
        two_step_study(one_spectral_run, {data}, {"experiments.0.data.0.unwanted=constant"}));
    check_recovery(result);
    CHECK(warns(result.document, "spectra_not_unique"));
}

TEST_CASE("spectra shared over grids that overlap in part give the path length") {
    const TwoSteps second{.b = 0.5, .path_length = 2, .first_wavelength = 8, .seed = 2};
    const Result result = run_fit(two_step_study(R"([
        {"name": "a", "data": [{"type": "spectra", "file": "0"}]},
        {"name": "b", "initial": {"B": 0.5},
         "data": [{"type": "spectra", "file": "1", "path_length": "path"}]}])",
                                                 {TwoSteps{}.spectra(), second.spectra()},
                                                 {R"(parameters.path={"value": 1})"}));
    check_recovery(result);
    CHECK(std::abs(value_of(result, "path") - 2) < 4 * error_of(result, "path"));
    CHECK(error_of(result, "path") < 0.01);
}

TEST_CASE("an initial concentration is lost in unknown spectra, and a known spectrum reveals it") {
    const std::vector<std::string> unknown{R"(parameters.a0={"value": 0.5, "bounds": [0.1, 10]})",
                                           "model.species.A=a0"};
    const Result blind = fit_spectra({}, unknown);
    check_recovery(blind);
    CHECK(std::isnan(error_of(blind, "a0")));
    CHECK(warns(blind.document, "not_identifiable"));

    std::string reference;
    for (int wavelength = 290; wavelength < 430; ++wavelength) {
        reference +=
            std::to_string(wavelength) + "," + to_text(true_absorptivity(2, wavelength), 9) + "\n";
    }
    const TemporaryFolder folder;
    auto overrides = unknown;
    overrides.push_back("spectra.known.C=" + folder.write("c.csv", reference));
    const Result result = fit_spectra({}, overrides);
    check_recovery(result);
    CHECK(std::abs(value_of(result, "a0") - 1) < 4 * error_of(result, "a0"));
}

TEST_CASE("bounds on a spectrum hold over their range and no further") {
    const Result result = fit_spectra(
        {}, {"variance.type=device_only",
             R"(spectra.bounds=[{"species": "A", "range": [400, 420], "bounds": [0, 0.04]}])"});
    const Matrix& spectra = table_in(result, "spectra").values;
    for (std::size_t l = 0; l < spectra.rows(); ++l)
        CHECK((spectra(l, 1) <= 0.04) == (spectra(l, 0) >= 400));
}

}  // namespace
}  // namespace kinest::testing
