#include "framework/estimation/minima.hpp"

#include <cmath>

#include "framework/estimation/covariance.hpp"
#include "framework/estimation/objective.hpp"

namespace kinest {
namespace {

constexpr std::size_t most_minima = 10;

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

Vector Minima::standard_errors(const FitPoint& point) const {
    Vector errors(point.parameters.size()), diagonal(errors.size());
    Evaluation evaluation;
    if (!Objective(*problem_, point, rough_).evaluate(point.parameters, true, evaluation))
        return errors;
    for (const std::size_t index : free_) diagonal[index] = evaluation.curvature(index, index);
    const Covariance covariance(evaluation.curvature, diagonal, free_);
    for (const std::size_t index : free_)
        errors[index] = std::sqrt(2.0) * covariance.standard_error(index);
    return errors;
}

bool Minima::holds(const Minimum& minimum, const FitPoint& point) const {
    return std::ranges::none_of(free_, [&](std::size_t index) {
        const double value = minimum.point.parameters[index],
                     gap = std::abs(point.parameters[index] - value);
        return gap > minimum.standard_errors[index] && gap > 1e-3 * std::abs(value);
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
            return point.deviance > minimum.point.deviance - 1 && holds(minimum, point);
        });
        if (same != list_.end()) {
            if (point.deviance < same->point.deviance + 1) ++same->hits;
            const double gain = same->point.deviance - point.deviance;
            if (std::abs(gain) > tied_deviance ? gain > 0 : wins_tie(point, same->point))
                same->point = std::move(point);
        } else if (list_.size() < most_minima ||
                   point.deviance < list_.back().point.deviance + tie_) {
            Minimum found{{}, standard_errors(point)};
            found.point = std::move(point);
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
