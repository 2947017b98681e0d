#pragma once

#include <string>
#include <vector>

#include "kinest/toolkit/random.hpp"
#include "tests/estimation/two_steps.hpp"

namespace kinest::testing {

/// Spectra of A -> B -> C in closed form, with the faults of an instrument added one by one.
class Instrument {
public:
    static constexpr std::size_t times = 100, wavelengths = 32;
    static constexpr double device_noise = 0.003;

    explicit Instrument(std::uint64_t seed = 1, double b = 0);

    Instrument& noisy_end(double deviation = 0.2);
    Instrument& baseline(double deviation = 0.01, double memory = 0.95);
    Instrument& lamp(double share = 0.01);
    /// Further noise in each cell, with this correlation between successive spectra.
    Instrument& slow_detector(double deviation, double memory = 0.7);
    /// All rates wander by this share.
    Instrument& temperature(double share = 0.03);
    /// A band about this column, whose height is white noise. At 7 it lies between A and B.
    Instrument& band(double deviation, double center = 7);
    Instrument& bubble(std::size_t row);

    [[nodiscard]] Study study(std::vector<std::string> overrides = {}) const;
    [[nodiscard]] Result fit(std::vector<std::string> overrides = {}) const;

    DataTable table;

private:
    Vector wander(double deviation, double memory);

    Random random_;
};

/// The parts of the noise in the first block.
const Node& parts_of(const Result& result);
/// The text of the warning with this code, or "".
std::string message_of(const Result& result, const std::string& code);

constexpr const char* plain_fit = "variance.type=device_only";

}  // namespace kinest::testing
