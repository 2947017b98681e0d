#pragma once

#include <array>
#include <limits>

namespace kinest::decision {

/// What is known of one number of a run that has not been made, by linearisation.
struct Forecast {
    double value = 0;
    /// NaN where the data do not determine it.
    double error = 0;
    /// The degrees of freedom of `error`.
    double freedom = std::numeric_limits<double>::infinity();
    /// How far the centre of its interval lies from the value.
    double shift = 0;

    /// With another error added. The two sizes are taken to be misjudged together, as they are
    /// where both rest on the spread between the same runs.
    [[nodiscard]] Forecast widened(double deviation, double its_freedom) const;

    /// The level that is not exceeded with this probability.
    [[nodiscard]] double quantile(double probability) const;
    [[nodiscard]] std::array<double, 2> interval(double confidence) const;
    /// The probability of lying beyond `bound`: above it for a `side` of 1, and below it for -1.
    [[nodiscard]] double risk(double bound, double side) const;
};

}  // namespace kinest::decision
