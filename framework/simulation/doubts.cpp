#include "framework/simulation/doubts.hpp"

#include <algorithm>
#include <cmath>

#include "kinest/text.hpp"

namespace kinest {
namespace {

/// Of the largest concentration. Less may be a mesh's error, or a fitted amount near zero.
constexpr double negligible_share = 0.01;

void warn_of_negatives(Result& result, const Experiment& experiment, const Table& profiles) {
    const std::vector<std::string>& species = experiment.dynamics->describe().species;
    double largest = 0;
    for (std::size_t k = 1; k <= species.size(); ++k) {
        for (const double value : profiles.values.column(k)) largest = std::max(largest, value);
    }
    for (std::size_t k = 1; k <= species.size(); ++k) {
        const ConstSpan column = profiles.values.column(k);
        const auto least = std::ranges::min_element(column);
        if (!(*least < -negligible_share * largest)) continue;
        const double time = profiles.values(std::size_t(least - column.begin()), 0);
        result.warn({"negative_concentration",
                     "'" + profiles.header[k] + "' falls to " + to_text(*least, 3) + " at time " +
                         to_text(time, 4) + " in '" + experiment.name +
                         "'. A rate that uses it up must vanish with it: for order zero, multiply "
                         "the rate by step() of the species."});
    }
}

}  // namespace

void warn_of_profiles(Result& result, const Experiment& experiment, const Table& profiles,
                      const Vector& dose_times) {
    warn_of_negatives(result, experiment, profiles);
    const double start = experiment.conditions.start;
    for (const double time : dose_times) {
        if (time >= start - 1e-12 * std::abs(start)) continue;
        result.warn({"dose_before_start", "The dose at time " + to_text(time, 6) + " in '" +
                                              experiment.name + "' comes before its start, " +
                                              to_text(start, 6) + ", and is left out."});
    }
}

}  // namespace kinest
