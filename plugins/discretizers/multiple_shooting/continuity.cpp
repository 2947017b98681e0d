#include "continuity.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace kinest::discretizers {

namespace {

/// The measurement at sample `at`, or the line through the nearest ones within [from, to).
std::optional<double> measured_near(ConstSpan column, const Vector& times, std::size_t at,
                                    std::size_t from, std::size_t to) {
    if (std::isfinite(column[at])) return column[at];
    std::size_t before = at;
    std::size_t after = at;
    while (before > from && !std::isfinite(column[before])) --before;
    while (after + 1 < to && !std::isfinite(column[after])) ++after;
    if (!std::isfinite(column[before] + column[after])) return {};
    return std::lerp(column[before], column[after],
                     (times[at] - times[before]) / (times[after] - times[before]));
}

/// Whether a negative value is only noise about zero.
bool is_noise(double value, ConstSpan column) {
    return value < 0 &&
           std::ranges::any_of(column, [&](double other) { return other > -10 * value; });
}

}  // namespace

Continuity::Continuity(Walk& original, const Accuracy& accuracy, std::size_t intervals)
    : Chain(original), accuracy_(accuracy), integrator_(walk_), legs_{walk_.whole()} {
    const Vector& times = walk_.sampling().times;
    if (equations_.differential() == 0) return;
    for (std::size_t k = 1; k < intervals; ++k) {
        const std::size_t sample = k * times.size() / intervals;
        if (sample + 1 >= times.size() || times[sample] <= legs_.back().from) continue;
        legs_.back().to = times[sample];
        legs_.back().end_sample = sample;
        legs_.push_back({times[sample], times.back(), false, sample, times.size()});
    }
}

void Continuity::take_measurements(std::size_t leg, const Matrix& measured, Span state) const {
    const Vector& times = walk_.sampling().times;
    const Layout& layout = equations_.layout();
    const std::vector<int> states = states_of_outputs(layout);
    if (measured.rows() != times.size() || measured.columns() != states.size()) return;
    for (std::size_t k = 0; k < states.size(); ++k) {
        const auto i = std::size_t(states[k]);
        if (i >= equations_.differential()) continue;
        const auto value = measured_near(measured.column(k), times, legs_[leg].first_sample,
                                         legs_[leg - 1].first_sample, legs_[leg].end_sample);
        if (!value) continue;
        // A negative concentration can make a leg blow up.
        state[i] = state[i] >= 0 && is_noise(*value, measured.column(k)) ? -*value : *value;
        if (!layout.lower.empty()) state[i] = std::max(state[i], layout.lower[i]);
        if (!layout.upper.empty()) state[i] = std::min(state[i], layout.upper[i]);
    }
}

bool Continuity::initialise(ConstSpan parameters, const Matrix& measured) {
    walk_.set_parameters(parameters);
    walk_.sampler().prepare(walk_.sampling().times.size(), 0, samples_);
    equations_.initial(/*sensitivities=*/false, y_);
    for (std::size_t leg = 1; leg < legs_.size(); ++leg) {
        if (walk_.run(integrator_, accuracy_, legs_[leg - 1], y_, samples_)) return false;
        take_measurements(leg, measured, y_.column(0));
        guesses_.emplace_back(y_.values().begin(), y_.values().end());
        for (std::size_t i = 0; i < equations_.differential(); ++i) add_state(i, y_(i, 0));
        end_block();
    }
    return seal(parameters);
}

bool Continuity::assemble(ConstSpan unknowns, bool derivatives, Point& out) {
    const std::size_t count = equations_.differential();
    walk_.sampler().prepare(walk_.sampling().times.size(),
                            derivatives ? equations_.parameter_count() + count : 0, samples_);
    for (std::size_t leg = 0; leg < legs_.size(); ++leg) {
        if (leg == 0) {
            equations_.initial(derivatives, y_);
        } else {
            seed(derivatives, 0, y_);
            std::ranges::copy(guesses_[leg - 1], y_.data());
            std::ranges::copy(unknowns.subspan((leg - 1) * count, count), y_.data());
        }
        if (walk_.run(integrator_, accuracy_, legs_[leg], y_, samples_)) return false;
        for (std::size_t i = 0; i < count && leg + 1 < legs_.size(); ++i) {
            out.constraints[leg * count + i] = unknowns[leg * count + i] - y_(i, 0);
        }
        if (derivatives) add_terms(leg);
    }
    out.samples.values = samples_.values;
    return true;
}

void Continuity::add_terms(std::size_t leg) {
    const std::size_t count = equations_.differential();
    const std::size_t parameters = equations_.parameter_count();
    const std::size_t rows = leg + 1 < legs_.size() ? count : 0;
    for (std::size_t i = 0; i < rows; ++i)
        constraint_terms_.add(leg * count + i, leg * count + i, 1);
    for (std::size_t j = 0; j + 1 < y_.columns(); ++j) {
        const std::size_t column =
            j < parameters ? unknown_count() + j : (leg - 1) * count + j - parameters;
        for (std::size_t i = 0; i < rows; ++i) {
            constraint_terms_.add(leg * count + i, column, -y_(i, j + 1));
        }
        const Matrix& sensitivity = samples_.sensitivities[j];
        for (std::size_t k = 0; k < sensitivity.columns(); ++k) {
            for (std::size_t i = legs_[leg].first_sample; i < legs_[leg].end_sample; ++i) {
                sample_terms_.add(sample_row(i, k), column, sensitivity(i, k));
            }
        }
    }
}

}  // namespace kinest::discretizers
