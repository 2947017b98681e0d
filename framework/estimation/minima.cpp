#include "framework/estimation/minima.hpp"

#include <cmath>

#include "framework/estimation/covariance.hpp"
#include "framework/estimation/objective.hpp"

namespace kinest {
namespace {

constexpr std::size_t most_minima = 10;
/// In deviance: a parameter whose doubling changes less than this has no effect.
constexpr double least_effect = 1;
/// Points this near in deviance, or in each value, may be one minimum located roughly.
constexpr double rough_deviance = 1, rough_share = 1e-3;
/// In deviance: what a rough fit may stop short of a minimum.
constexpr double notably_better = 0.05;

}  // namespace

double deviance_scatter(const Problem& problem) {
    double free_values = 0;
    for (const SpectraSource& source : problem.spectra().sources) {
        if (source.drifts()) free_values += double(source.samples.size());
    }
    // Three standard deviations of the difference of two chi-squares.
    return 6 * std::sqrt(free_values);
}

Minima::Minima(const Problem& problem, const StartPoints& starts, std::vector<std::size_t> free,
               bool rough)
    : problem_(&problem),
      starts_(&starts),
      free_(std::move(free)),
      rough_(rough),
      tie_(tied_deviance + deviance_scatter(problem)) {}

Minimum Minima::assess(FitPoint point) const {
    const std::size_t count = point.parameters.size();
    Minimum found{.point = std::move(point), .standard_errors = Vector(count)};
    const Vector& values = found.point.parameters;
    Evaluation evaluation;
    if (!Objective(*problem_, found.point, rough_)
             .evaluate(values, /*derivatives=*/true, evaluation))
        return found;
    Vector diagonal(count);
    for (const std::size_t index : free_) diagonal[index] = evaluation.curvature(index, index);
    const Covariance covariance(evaluation.curvature, diagonal, free_);
    std::size_t inert = 0;
    for (const std::size_t index : free_) {
        const Parameter& declared = problem_->study().parameters[index];
        const double value = values[index];
        const double error = std::sqrt(2.0) * covariance.standard_error(index);
        found.standard_errors[index] = error;
        if (value == declared.lower || value == declared.upper || !(error < std::abs(value)))
            found.lost.push_back(index);
        if (diagonal[index] * value * value < least_effect) ++inert;
    }
    found.on_plateau = 2 * inert > free_.size();
    return found;
}

bool Minima::holds(const Minimum& minimum, const FitPoint& point) const {
    return std::ranges::none_of(free_, [&](std::size_t index) {
        const double value = minimum.point.parameters[index],
                     gap = std::abs(point.parameters[index] - value);
        return gap > minimum.standard_errors[index] && gap > rough_share * std::abs(value);
    });
}

bool Minima::knows(const FitPoint& point) const {
    return std::ranges::any_of(list_, [&](const Minimum& minimum) {
        return point.deviance > minimum.point.deviance - notably_better && holds(minimum, point);
    });
}

bool Minima::wins_tie(const FitPoint& point, const FitPoint& other) const {
    if (point.converged != other.converged) return point.converged;
    return starts_->distance_from_guess(point.parameters) <
           starts_->distance_from_guess(other.parameters);
}

void Minima::add(std::vector<FitPoint> points) {
    std::erase_if(points, [](const FitPoint& point) { return !point.evaluated(); });
    std::ranges::stable_sort(points, {}, &FitPoint::deviance);
    for (FitPoint& point : points) {
        // A clearly better point is never absorbed: on a plateau, errors are wide enough for
        // anything.
        const auto same = std::ranges::find_if(list_, [&](const Minimum& minimum) {
            return point.deviance > minimum.point.deviance - rough_deviance &&
                   holds(minimum, point);
        });
        if (same != list_.end()) {
            if (point.deviance < same->point.deviance + rough_deviance) ++same->hits;
            const double gain = same->point.deviance - point.deviance;
            if (std::abs(gain) > tied_deviance ? gain > 0 : wins_tie(point, same->point))
                same->point = std::move(point);
        } else if (list_.size() < most_minima ||
                   point.deviance < list_.back().point.deviance + tie_) {
            Minimum found = assess(std::move(point));
            std::erase_if(list_, [&](const Minimum& worse) {
                return worse.point.deviance > found.point.deviance && holds(found, worse.point);
            });
            list_.push_back(std::move(found));
        }
        sort();
        if (list_.size() > most_minima) list_.pop_back();
    }
}

void Minima::sort() {
    std::ranges::stable_sort(list_, {},
                             [](const Minimum& minimum) { return minimum.point.deviance; });
    const double limit = list_.front().point.deviance + tie_;
    const auto untied = std::ranges::find_if(
        list_, [&](const Minimum& minimum) { return minimum.point.deviance > limit; });
    std::stable_sort(list_.begin(), untied, [&](const Minimum& a, const Minimum& b) {
        return wins_tie(a.point, b.point);
    });
}

}  // namespace kinest
