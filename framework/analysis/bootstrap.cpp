#include "framework/analysis/bootstrap.hpp"

#include <cmath>

#include "framework/analysis/redraw.hpp"
#include "framework/estimation/local_fit.hpp"
#include "framework/study/tasks.hpp"

namespace kinest {
namespace {

/// The parameters, or why the refit failed, or null after an interrupt.
Node refit(const Assessment& assessment, std::size_t index) {
    const Problem problem(Redrawer(assessment).draw(index), &assessment.problem());
    const FitPoint& start = assessment.point();
    FitPoint point = fit_locally(problem, start, {.free = assessment.free(), .warm = true});
    if (!point.converged && point.evaluated() && !interrupted())
        point = fit_locally(problem, point, {.free = assessment.free(), .logarithmic = true});
    if (point.converged) return point.parameters;
    return interrupted() ? Node() : Node(point.message);
}

}  // namespace

Bootstrap bootstrap(const Assessment& assessment, std::size_t count) {
    Bootstrap out;
    for (const Outcome& outcome :
         run_tasks(assessment.problem().study(), "Bootstrap", count,
                   [&](std::size_t index) { return refit(assessment, index); })) {
        const bool threw = outcome.status == Outcome::Status::failed;
        if (outcome.result.is_list()) {
            out.refits.push_back(outcome.result.numbers());
        } else if ((threw || outcome.result.is_text()) && out.failed++ == 0) {
            out.first_failure = threw ? outcome.error : outcome.result.text();
        }
    }
    return out;
}

std::array<double, 2> percentile_interval(Vector values, double confidence) {
    if (values.empty() || std::ranges::any_of(values, [](double it) { return std::isnan(it); }))
        return {NAN, NAN};
    std::ranges::sort(values);
    const auto count = double(values.size());
    // The k-th of n draws has, on average, k/(n + 1) of the distribution below it.
    const auto quantile = [&](double share) {
        const double place = std::clamp(share * (count + 1) - 1, 0.0, count - 1);
        return std::lerp(values[std::size_t(place)], values[std::size_t(std::ceil(place))],
                         place - std::floor(place));
    };
    return {quantile((1 - confidence) / 2), quantile((1 + confidence) / 2)};
}

}  // namespace kinest
