#include "framework/decision/outlook.hpp"

#include <cmath>
#include <utility>

#include "framework/estimation/distributions.hpp"
#include "framework/posterior/quantiles.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::decision {
namespace {

/// A peak is sampled more finely while a neighbour lies this share of the curve's range below it.
/// A milder one is found well enough by a parabola.
constexpr double sharp_drop = 0.01;
constexpr int most_zooms = 3;
constexpr int zoom_steps = 16;
/// A step this much shorter than the next is the one across an event.
constexpr double event_step = 1e-4;

std::vector<std::string> watched_outputs(const PlannedRun& run) {
    std::vector<std::string> outputs;
    if (run.aim()) outputs.push_back(run.aim()->output);
    for (const Limit& limit : run.limits()) outputs.push_back(limit.output);
    if (outputs.empty()) outputs.push_back(run.outputs().front());
    return outputs;
}

/// The highest point of a curve over some of its samples.
struct Peak {
    std::size_t row = 0;
    /// How far the curve rises above that sample nearby.
    double lift = 0;
    double height = 0;
    /// How far the lower of its neighbours lies below it, where the curve is smooth there.
    double drop = 0;
};

/// A formula such as a selectivity has no value at the start, which is no breach.
Peak find_peak(const Vector& times, const Vector& heights, std::size_t first, std::size_t last) {
    std::size_t row = last;
    for (std::size_t i = first; i < last; ++i) {
        if (heights[i] > heights[row]) row = i;
    }
    Peak peak{.row = row, .height = heights[row]};
    if (row == 0 || row + 1 == times.size()) return peak;
    const double before = times[row] - times[row - 1], after = times[row + 1] - times[row];
    const double rise = heights[row] - heights[row - 1], fall = heights[row] - heights[row + 1];
    if (!(rise > 0 && fall > 0) || std::min(before, after) < event_step * std::max(before, after))
        return peak;
    const double bend = (rise / before + fall / after) / (before + after);
    const double slope = rise / before - bend * before;
    peak.lift = slope * slope / (4 * bend);
    peak.height += peak.lift;
    peak.drop = std::max(rise, fall);
    return peak;
}

/// One for each of the equal stretches of the run. Neighbours share the sample between them.
std::vector<Peak> find_peaks(const Vector& times, const Vector& heights) {
    std::vector<Peak> peaks;
    std::size_t first = 0;
    for (std::size_t stretch = 1; stretch <= Limit::stretches; ++stretch) {
        const double share = double(stretch) / Limit::stretches - event_step;
        const auto end = std::ranges::lower_bound(times, std::lerp(times[0], times.back(), share));
        const std::size_t last =
            stretch < Limit::stretches ? std::size_t(end - times.begin()) : times.size() - 1;
        peaks.push_back(find_peak(times, heights, std::exchange(first, last), last));
    }
    return peaks;
}

/// Adds times around each peak that is too sharp for those that there are.
void zoom_in(const Vector& times, const Vector& heights, const std::vector<Peak>& peaks,
             Vector& finer) {
    const Quantiles range(heights);
    for (const Peak& peak : peaks) {
        if (!(peak.drop > sharp_drop * (range.at(1) - range.at(0)))) continue;
        for (int step = 1; step < zoom_steps; step += 2) {
            finer.push_back(
                std::lerp(times[peak.row - 1], times[peak.row + 1], double(step) / zoom_steps));
        }
    }
}

}  // namespace

std::string describe(const Limit& limit) {
    const bool said = limit.name.ends_with(" throughout");
    return limit.name.substr(0, said ? limit.name.rfind(' ') : std::string::npos) +
           (limit.side > 0 ? " <= " : " >= ") + to_text(limit.bound, 6) +
           (limit.throughout ? " throughout" : "");
}

Judge::Judge(const PlannedRun& run, const Knowledge& knowledge)
    : forecaster_(run, knowledge, watched_outputs(run)),
      confidence_(knowledge.study().estimation.confidence) {
    const Assessment* fit = knowledge.assessment();
    usual_factor_ = interval_factor(
        2 * confidence_ - 1, fit != nullptr && fit->freedom() > 0 ? fit->freedom() : HUGE_VAL);
}

Vector Judge::times_to_watch(ConstSpan choices) const {
    const PlannedRun& run = forecaster_.run();
    if (std::ranges::any_of(run.limits(), &Limit::throughout))
        return forecaster_.course_times(choices);
    return {run.end(choices)};
}

/// At each time, and signed so that greater is worse.
Vector Judge::reaches(const Limit& limit, const Samples& samples) const {
    const std::size_t output = forecaster_.output(limit.output);
    Vector heights(samples.values.rows());
    for (std::size_t row = 0; row < heights.size(); ++row) {
        const Forecast there = forecaster_.forecast(samples, row, output, Subject::batch);
        heights[row] = limit.side * (there.value + there.shift) +
                       (std::isnan(there.error) ? 0 : usual_factor_ * there.error);
    }
    return heights;
}

Standing Judge::standing(const Limit& limit, const Samples& samples, const Vector& times,
                         std::size_t row, double lift) const {
    Forecast there =
        forecaster_.forecast(samples, row, forecaster_.output(limit.output), Subject::batch);
    there.value += limit.side * lift;
    if (std::isnan(there.error)) return {times[row], there.value, there.value, NAN};
    return {times[row], there.value, there.quantile(limit.side > 0 ? confidence_ : 1 - confidence_),
            there.risk(limit.bound, limit.side)};
}

Standing Judge::standing_throughout(const Limit& limit, const Samples& samples, const Vector& times,
                                    Vector& finer) const {
    const Vector heights = reaches(limit, samples);
    const std::vector<Peak> peaks = find_peaks(times, heights);
    zoom_in(times, heights, peaks, finer);
    Peak top = peaks.back();
    for (const Peak& peak : peaks) {
        if (peak.height > top.height) top = peak;
    }
    Standing out = standing(limit, samples, times, top.row, top.lift);
    out.reliefs.clear();
    for (const Peak& peak : peaks) out.reliefs.push_back(std::fmax(top.height - peak.height, 0));
    return out;
}

std::optional<Outlook> Judge::outlook(ConstSpan choices, Fault* fault) const {
    const PlannedRun& run = forecaster_.run();
    Vector times = times_to_watch(choices);
    for (int zoom = 0;; ++zoom) {
        const std::optional<Samples> samples = forecaster_.sample(choices, times, fault);
        if (!samples) return std::nullopt;
        const std::size_t last = times.size() - 1;
        Outlook out;
        if (run.aim()) out.outcome = samples->values(last, forecaster_.output(run.aim()->output));
        Vector finer = times;
        for (const Limit& limit : run.limits()) {
            out.standings.push_back(limit.throughout
                                        ? standing_throughout(limit, *samples, times, finer)
                                        : standing(limit, *samples, times, last, 0));
        }
        if (finer.size() == times.size() || zoom == most_zooms) return out;
        times = distinct_times(std::move(finer));
    }
}

Outlook Judge::best_outlook(ConstSpan choices) const {
    Fault fault;
    std::optional<Outlook> out = outlook(choices, &fault);
    if (!out) throw InputError({fault});
    if (forecaster_.has_draws(Subject::batch) && !out->standings.empty())
        apply_draws(choices, *out);
    return *out;
}

/// A draw at which the model fails counts as breaking every limit.
void Judge::apply_draws(ConstSpan choices, Outlook& outlook) const {
    Vector times = times_to_watch(choices);
    for (const Standing& standing : outlook.standings) times.push_back(standing.time);
    const std::vector<Matrix> drawn =
        forecaster_.sample_draws(choices, distinct_times(std::move(times)), Subject::batch);
    if (drawn.empty()) return;
    std::vector<bool> holds_all(drawn.size(), true);
    for (std::size_t j = 0; j < outlook.standings.size(); ++j) {
        const Limit& limit = forecaster_.run().limits()[j];
        Standing& standing = outlook.standings[j];
        // Other draws hardly move what the data do not determine.
        if (std::isnan(standing.risk) && forecaster_.knowledge().basis() != "posterior") continue;
        Vector heights;
        std::size_t breaches = 0;
        for (std::size_t i = 0; i < drawn.size(); ++i) {
            const ConstSpan course = drawn[i].column(forecaster_.output(limit.output));
            double height = limit.side * course.back();
            for (const double value : course.first(limit.throughout ? course.size() : 0))
                height = std::fmax(height, limit.side * value);
            if (!std::isnan(height)) heights.push_back(height);
            if (height <= limit.side * limit.bound) continue;
            ++breaches;
            holds_all[i] = false;
        }
        standing.risk = double(breaches) / double(drawn.size());
        if (!heights.empty()) standing.reach = limit.side * Quantiles(heights).at(confidence_);
    }
    if (std::ranges::any_of(outlook.standings, [](auto& it) { return std::isnan(it.risk); }))
        return;
    outlook.together = double(std::ranges::count(holds_all, true)) / double(drawn.size());
}

Vector Judge::excesses(const Outlook& outlook) const {
    Vector out;
    for (std::size_t j = 0; j < outlook.standings.size(); ++j) {
        const Limit& limit = forecaster_.run().limits()[j];
        out.push_back(limit.side * (outlook.standings[j].reach - limit.bound));
    }
    return out;
}

Vector by_stretch(const Outlook& outlook, const Vector& excesses) {
    Vector out;
    for (std::size_t j = 0; j < excesses.size(); ++j) {
        for (const double relief : outlook.standings[j].reliefs)
            out.push_back(excesses[j] - relief);
    }
    return out;
}

}  // namespace kinest::decision
