#include "framework/estimation/search.hpp"

#include <cmath>

#include "framework/estimation/local_fit.hpp"
#include "framework/study/tasks.hpp"

namespace kinest {
namespace {

constexpr std::size_t draws_per_round = 6;
constexpr std::size_t most_swaps = 10;
constexpr std::size_t most_rounds = 6;
/// A best minimum that this many fits have reached is taken to be the global one.
constexpr std::size_t convincing_hits = 3;
/// But from this many minima on, each one that is found makes another one likely, and calls for
/// further draws.
constexpr std::size_t many_minima = 3, draws_per_minimum = 8;

class Searcher {
public:
    Searcher(const Problem& problem, const FitPoint& guess, const std::vector<std::size_t>& free)
        : problem_(problem),
          guess_(guess),
          free_(free),
          starts_(problem, free),
          minima_(problem, starts_, free, true) {}

    void run_count(std::size_t count) {
        std::vector<Vector> points = starts_.swaps(guess_.parameters, count / 2);
        points.insert(points.begin(), guess_.parameters);
        while (points.size() < count) points.push_back(starts_.draw(draws_++));
        fit(points);
    }

    void run_until_convinced() {
        std::vector<Vector> points{guess_.parameters};
        add_draws(points);
        fit(points);
        double explored = std::numeric_limits<double>::infinity();
        for (std::size_t round = 1; round < most_rounds && !interrupted(); ++round) {
            points.clear();
            const Minimum* best = minima_.list().empty() ? nullptr : &minima_.list().front();
            const bool is_new = best != nullptr && best->point.deviance < explored - 0.5;
            const bool rugged = is_rugged();
            const bool doubtful = best == nullptr || best->hits < convincing_hits || rugged;
            if (is_new) {
                explored = best->point.deviance;
                points = starts_.swaps(best->point.parameters, most_swaps * (rugged ? 3 : 1));
            }
            if (best != nullptr && (is_new || doubtful)) add_redraws(*best, doubtful, points);
            if (doubtful) add_draws(points);
            if (rugged) add_draws(points);
            if (points.empty()) return;
            fit(points);
        }
    }

    Search result() {
        if (minima_.list().empty()) throw InputError(Location{}, first_fault_);
        return {minima_.list(), tried_};
    }

private:
    [[nodiscard]] bool is_rugged() const {
        const auto found = std::size_t(std::ranges::count_if(
            minima_.list(), [](const Minimum& minimum) { return minimum.point.converged; }));
        return found >= many_minima && draws_ < draws_per_minimum * found;
    }

    void add_draws(std::vector<Vector>& points) {
        for (std::size_t i = 0; i < draws_per_round; ++i) points.push_back(starts_.draw(draws_++));
    }

    /// The usual false minimum has a constant that ran off to where it no longer acts.
    void add_redraws(const Minimum& best, bool doubtful, std::vector<Vector>& points) {
        std::vector<std::size_t> lost;
        for (const std::size_t index : free_) {
            const double value = best.point.parameters[index];
            const Parameter& declared = problem_.study().parameters[index];
            const bool on_bound = value == declared.lower || value == declared.upper;
            if (on_bound || !(best.standard_errors[index] < std::abs(value))) lost.push_back(index);
        }
        const std::size_t count = (lost.empty() ? 0 : 3) + (doubtful ? 2 : 0);
        for (std::size_t i = 0; i < count; ++i) {
            points.push_back(starts_.redraw(best.point.parameters, lost, draws_++));
        }
    }

    void fit(const std::vector<Vector>& points) {
        const auto fit_one = [&](std::size_t index) {
            FitPoint start = guess_;
            start.parameters = points[index];
            // The guess is fitted as a single start would fit it, so that searching never does
            // worse.
            const bool is_guess = tried_ + index == 0;
            return fit_locally(problem_, start,
                               {.free = free_, .rough = true, .logarithmic = !is_guess});
        };
        std::vector<FitPoint> ends =
            run_fits(problem_.study(), "Searching", points.size(), fit_one);
        if (tried_ == 0 && ends.front().message.empty() && !ends.front().evaluated())
            ends.front() = fit_one(0);
        if (tried_ == 0) first_fault_ = ends.front().message;
        tried_ += points.size();
        minima_.add(std::move(ends));
    }

    const Problem& problem_;
    const FitPoint& guess_;
    const std::vector<std::size_t>& free_;
    StartPoints starts_;
    Minima minima_;
    std::size_t draws_ = 0, tried_ = 0;
    std::string first_fault_;
};

}  // namespace

std::vector<FitPoint> run_fits(const Study& study, const std::string& label, std::size_t count,
                               const std::function<FitPoint(std::size_t)>& fit) {
    std::vector<FitPoint> points;
    for (const Outcome& outcome :
         run_tasks(study, label, count, [&](std::size_t index) { return to_node(fit(index)); })) {
        // A fit reports its own failures as a status, so what it throws is a fault of the set-up.
        // Repeating it here raises the same exception, with its type, in every process.
        if (outcome.status == Outcome::Status::failed) {
            points.push_back(fit(points.size()));
        } else {
            points.push_back(outcome.status == Outcome::Status::done ? to_fit_point(outcome.result)
                                                                     : FitPoint{});
        }
    }
    return points;
}

Search search_minima(const Problem& problem, const FitPoint& guess,
                     const std::vector<std::size_t>& free) {
    Searcher searcher(problem, guess, free);
    if (const auto count = problem.study().estimation.starts) {
        searcher.run_count(*count);
    } else {
        searcher.run_until_convinced();
    }
    return searcher.result();
}

}  // namespace kinest
