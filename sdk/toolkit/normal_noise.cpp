#include "kinest/toolkit/normal_noise.hpp"

#include <cmath>
#include <numbers>

#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest {
namespace {

/// Below this, erfc nears the least double, and its asymptotic series is exact to 1e-10.
constexpr double far_tail = -35;
/// Numbers with more digits than this count as not rounded.
constexpr int most_rounded_digits = 7;
/// How near to a whole number of steps a decimal comes in binary, after a change of unit too.
constexpr double off_step = 1e-6;
/// A relative error below the first changes no fit, and above the second it is all that there is.
constexpr double least_relative_error = 1e-9, largest_relative_error = 100;

}  // namespace

double log_normal_probability(double z) {
    if (z > 0) return std::log1p(-std::erfc(z / std::numbers::sqrt2) / 2);
    if (z > far_tail) return std::log(std::erfc(-z / std::numbers::sqrt2) / 2);
    const double inverse = 1 / (z * z);
    return -(z * z + log_two_pi) / 2 - std::log(-z) +
           std::log1p(inverse * (-1 + inverse * (3 - 15 * inverse)));
}

double rounding_step(ConstSpan values) {
    double largest = 0;
    for (const double value : values) largest = std::fmax(largest, std::abs(value));
    if (largest == 0) return 0;
    for (int digits = 0; digits < most_rounded_digits; ++digits) {
        const double step = std::pow(10.0, std::floor(std::log10(largest)) - digits);
        const auto between_steps = [&](double value) {
            return std::abs(value / step - std::round(value / step)) > off_step;
        };
        if (std::ranges::none_of(values, between_steps)) return step;
    }
    return 0;
}

IndependentNoise::Score NormalNoise::score(double measured, const CellExpectation& at) const {
    const double size = deviation(at), z = (measured - at.value) / size;
    return {z * z + 2 * std::log(size) + log_two_pi, -2 * z / size + 2 * (1 - z * z) * growth(at)};
}

double NormalNoise::weight(const CellExpectation& at) const {
    const double size = deviation(at), slope = growth(at);
    return 1 / (size * size) + 2 * slope * slope;
}

double NormalNoise::draw_cell(const CellExpectation& at, Random& random) const {
    return at.value + deviation(at) * random.normal();
}

/// As score() would give it, but with one logarithm for each run of equal scales.
double ConstantNoise::deviance(const Cells& cells, const Expectation& at, Span gradient) const {
    double squares = 0, constants = 0;
    for (std::size_t first = 0, cell = 0; first < cells.size(); first = cell) {
        const double scale = at.scales[first], inverse = 1 / scale;
        do {
            const double z = (cells.measured[cell] - at.values[cell]) * inverse;
            squares += z * z;
            if (!gradient.empty()) gradient[cell] = -2 * z * inverse;
        } while (++cell < cells.size() && at.scales[cell] == scale);
        constants += double(cell - first) * (2 * std::log(scale) + log_two_pi);
    }
    return squares + constants;
}

NoiseUnknown log_relative_error(const std::vector<FittedCells>& all) {
    double residuals = 0, signal = 0;
    for (const auto& [cells, values] : all) {
        for (std::size_t cell = 0; cell < cells->size(); ++cell)
            residuals += std::pow(cells->measured[cell] - values[cell], 2);
        signal += squared_norm(cells->measured);
    }
    const double start = signal > 0 ? std::sqrt(residuals / signal / 2) : 0;
    return {std::log(std::clamp(start, least_relative_error, largest_relative_error)),
            std::log(least_relative_error), std::log(largest_relative_error)};
}

}  // namespace kinest
