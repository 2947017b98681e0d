#include "framework/decision/choice_search.hpp"

#include <cmath>
#include <numeric>

#include "framework/decision/penalty_nlp.hpp"
#include "framework/posterior/quantiles.hpp"
#include "framework/study/number_tasks.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest::decision {
namespace {

using Point = PenaltyNlp::Point;

/// Bounds that differ by this factor are searched by factors.
constexpr double wide_ratio = 30;
/// Trial points are cheap beside a local search, so there are this many for each start.
constexpr std::size_t screened_per_start = 8;
constexpr std::size_t least_starts = 3, most_usual_starts = 12;
/// In shares of the ranges. Nearer starts would end in the same place.
constexpr double least_separation = 0.2;
/// What a violation of 1 costs in scaled loss, when starts are picked and when their ends are.
constexpr double start_penalty = 3, end_penalty = 1000;
/// A rough end that is this near its limits meets them once polished.
constexpr double rough_violation = 0.01;
/// Where more than half of the trials are nearly as good as the best, this keeps a sane scale.
constexpr double least_share_of_range = 0.01;
constexpr std::uint64_t choice_seed_mask = 0xc401'ce00'0000'0000U;

bool by_factors(const Parameter& choice) {
    return choice.lower > 0 && choice.upper >= wide_ratio * choice.lower;
}

double share_of(const Parameter& choice) {
    if (by_factors(choice))
        return std::log(choice.value / choice.lower) / std::log(choice.upper / choice.lower);
    return (choice.value - choice.lower) / (choice.upper - choice.lower);
}

/// The given choices, then a Latin hypercube.
std::vector<Vector> trial_shares(const std::vector<Parameter>& choices, std::size_t count,
                                 std::uint64_t seed) {
    std::vector<Vector> points(1 + count);
    Random random(seed ^ choice_seed_mask);
    for (const Parameter& choice : choices) {
        points.front().push_back(share_of(choice));
        std::vector<std::size_t> cells(count);
        std::iota(cells.begin(), cells.end(), 0);
        for (std::size_t i = 0; i < count; ++i) {
            std::swap(cells[i], cells[i + random.index(count - i)]);
            points[1 + i].push_back((double(cells[i]) + random.uniform()) / double(count));
        }
    }
    return points;
}

/// From the least of the values to their median.
double spread_of(const Vector& values) {
    const Quantiles all(values);
    const double spread =
        std::max(all.at(0.5) - all.at(0), least_share_of_range * (all.at(1) - all.at(0)));
    return spread > 0 ? spread : 1;
}

class Search {
public:
    Search(const Study& study, const ChoiceProblem& problem)
        : study_(study),
          problem_(problem),
          starts_(problem.starts.value_or(
              std::min(least_starts + problem.choices.size() / 2, most_usual_starts))) {}

    std::optional<Chosen> run() {
        std::vector<Point> points = screen();
        if (points.empty()) return std::nullopt;
        scale(points);
        const std::vector<Point> starts = pick_starts(points);
        std::vector<End> ends = descend(starts, Probe::explore);
        if (ends.empty()) return Chosen{choices_at(starts.front().shares)};
        const auto rank = [](const End& end) {
            return end.point.loss +
                   end_penalty * std::max(end.point.violation() - rough_violation, 0.0);
        };
        End best = *std::ranges::min_element(ends, {}, rank);
        if (ends = descend({best.point}, Probe::polish); !ends.empty()) best = ends.front();
        return Chosen{choices_at(best.point.shares), best.point.violation() <= 0, best.converged,
                      starts.size()};
    }

private:
    struct End {
        Point point;
        bool converged = false;
    };

    [[nodiscard]] Vector choices_at(const Vector& shares) const {
        Vector choices;
        for (std::size_t i = 0; i < shares.size(); ++i)
            choices.push_back(choice_at(problem_.choices[i], shares[i]));
        return choices;
    }

    [[nodiscard]] std::vector<Point> screen() const {
        const std::vector<Vector> shares =
            trial_shares(problem_.choices, screened_per_start * starts_, study_.estimation.seed);
        const std::vector<Vector> trials =
            run_number_tasks(study_, "Screening", shares.size(), [&](std::size_t index) {
                std::optional<Trial> trial =
                    problem_.make_score()(choices_at(shares[index]), Probe::explore);
                if (!trial) return Vector();
                trial->excesses.push_back(trial->loss);
                return trial->excesses;
            });
        std::vector<Point> points;
        for (std::size_t i = 0; i < trials.size(); ++i) {
            if (trials[i].empty() || !all_finite(trials[i])) continue;
            points.push_back(
                {shares[i], trials[i].back(), {trials[i].begin(), trials[i].end() - 1}});
        }
        return points;
    }

    void scale(std::vector<Point>& points) {
        Vector values(points.size());
        std::ranges::transform(points, values.begin(), &Point::loss);
        scales_.loss = spread_of(values);
        for (Point& point : points) point.loss /= scales_.loss;
        for (std::size_t j = 0; j < problem_.limit_sizes.size(); ++j) {
            for (std::size_t i = 0; i < points.size(); ++i) values[i] = points[i].excesses[j];
            const double size = problem_.limit_sizes[j], spread = spread_of(values);
            scales_.excesses.push_back(size > 0 ? std::min(size, spread) : spread);
            for (Point& point : points) point.excesses[j] /= scales_.excesses[j];
        }
    }

    /// The first point, which is the user's, then the best of those that lie apart.
    [[nodiscard]] std::vector<Point> pick_starts(std::vector<Point> points) const {
        std::ranges::stable_sort(points.begin() + 1, points.end(), {}, [](const Point& point) {
            return point.loss + start_penalty * point.violation();
        });
        std::vector<Point> starts;
        for (const Point& point : points) {
            const bool crowded = std::ranges::any_of(starts, [&](const Point& start) {
                Vector gap = start.shares;
                add_scaled(gap, -1, point.shares);
                return std::sqrt(squared_norm(gap)) < least_separation;
            });
            // The best point may lie just across a ridge from the user's.
            if (starts.size() < starts_ && (!crowded || starts.size() == 1))
                starts.push_back(point);
        }
        return starts;
    }

    [[nodiscard]] std::vector<End> descend(const std::vector<Point>& starts, Probe probe) const {
        const auto solve = [&](std::size_t index) {
            PenaltyNlp nlp(problem_, scales_, starts[index].shares, probe);
            const bool converged = nlp.solve(*study_.solver);
            if (probe == Probe::polish) nlp.settle_on_bounds();
            if (!nlp.best()) return Vector();
            Vector numbers = nlp.best()->shares;
            numbers.insert(numbers.end(),
                           {nlp.best()->loss, nlp.best()->violation(), converged ? 1.0 : 0.0});
            return numbers;
        };
        std::vector<End> ends;
        const std::size_t count = problem_.choices.size();
        for (const Vector& numbers :
             run_number_tasks(study_, problem_.label, starts.size(), solve)) {
            if (numbers.empty()) continue;
            ends.push_back({{{numbers.begin(), numbers.begin() + std::ptrdiff_t(count)},
                             numbers[count],
                             {numbers[count + 1]}},
                            numbers[count + 2] > 0});
        }
        return ends;
    }

    const Study& study_;
    const ChoiceProblem& problem_;
    std::size_t starts_;
    Scales scales_;
};

}  // namespace

double choice_at(const Parameter& choice, double share) {
    if (share >= 1) return choice.upper;
    return by_factors(choice) ? choice.lower * std::pow(choice.upper / choice.lower, share)
                              : std::lerp(choice.lower, choice.upper, share);
}

std::optional<Chosen> search_choices(const Study& study, const ChoiceProblem& problem) {
    for (const Parameter& choice : problem.choices) {
        if (std::isfinite(choice.lower) && std::isfinite(choice.upper)) continue;
        throw InputError(choice.where,
                         "The choice '" + choice.name +
                             "' needs 'bounds', [lower, upper]: what can be set. To "
                             "hold it, make it a constant of the plan's 'experiment'.");
    }
    return Search(study, problem).run();
}

}  // namespace kinest::decision
