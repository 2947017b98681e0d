#include "framework/simulation/doubts.hpp"

#include <algorithm>
#include <cmath>

#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// Of the largest concentration. Less may be a mesh's error, or a fitted amount near zero.
constexpr double negligible_share = 0.01;
/// Of an experiment's length.
constexpr double touching_share = 1e-5;
/// Of the start's time: what a change of unit may move a dose by.
constexpr double rounding_share = 1e-12;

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
                      const std::vector<Event>& doses) {
    warn_of_negatives(result, experiment, profiles);
    const double start = experiment.conditions.start;
    for (const Event& dose : doses) {
        if (dose.time >= start - rounding_share * std::abs(start)) continue;
        result.warn({"dose_before_start", "The dose at time " + to_text(dose.time, 6) + " in '" +
                                              experiment.name + "' comes before its start, " +
                                              to_text(start, 6) + ", and is left out."});
    }
}

void warn_of_stuck_doses(Result& result, const Experiment& experiment,
                         const std::vector<Event>& doses, const Vector& sample_times) {
    const double reach = touching_share * (experiment.end - experiment.conditions.start);
    for (const Event& dose : doses) {
        const auto sample = std::ranges::lower_bound(sample_times, dose.time - reach);
        if (dose.time_gradient.empty() || sample == sample_times.end() ||
            *sample > dose.time + reach) {
            continue;
        }
        result.warn({"dose_at_sample",
                     "The fitted time of a dose in '" + experiment.name +
                         "' has stopped at the sample at " + to_text(*sample, 6) +
                         ", where the fit jumps, so it may not be the best and its error does not "
                         "hold. Bound that time by the two samples between which the data jump."});
    }
}

}  // namespace kinest
