#pragma once

#include <string>
#include <vector>

#include "framework/commands/commands.hpp"
#include "tests/support/support.hpp"

// A -> B -> C in closed form, as data whose truth no part of the program has touched.
namespace kinest::testing {

constexpr double true_k1 = 1.2, true_k2 = 0.3;

struct TwoSteps {
    /// The initial concentrations of A and B, in `scale`.
    double a = 1, b = 0;
    /// The size of a concentration. Absorbances do not change with it.
    double scale = 1;
    double device_noise = 0.003, model_noise = 0;
    /// The height of a band that grows with the square of time.
    double drift = 0;
    double path_length = 1;
    std::size_t times = 40, wavelengths = 24, first_wavelength = 0;
    std::uint64_t seed = 1;

    [[nodiscard]] DataTable values(double noise) const;
    [[nodiscard]] DataTable spectra() const;
};

double true_absorptivity(std::size_t species, double wavelength);

/// A study of these experiments, given as JSON, with the tables named "0", "1" and so on.
Study two_step_study(const std::string& experiments, std::vector<DataTable> tables,
                     std::vector<std::string> overrides = {}, std::size_t threads = 1);

constexpr const char* one_spectral_run =
    R"([{"name": "run", "data": [{"type": "spectra", "file": "0"}]}])";
constexpr const char* one_run_of_values =
    R"([{"name": "run", "data": [{"type": "values", "file": "0"}]}])";

double value_of(const Result& result, const std::string& parameter);
double error_of(const Result& result, const std::string& parameter);
const Table& table_in(const Result& result, const char* kind);

/// Checks that k1 and k2 are within four of their standard errors of the truth, and those small.
void check_recovery(const Result& result);
/// Checks that values and errors of k1 and k2 agree far within the errors.
void check_same_fit(const Result& first, const Result& second);

}  // namespace kinest::testing
