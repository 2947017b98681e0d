#include "framework/estimation/search.hpp"

#include <chrono>
#include <cmath>

#include "framework/estimation/growing_span.hpp"
#include "framework/study/tasks.hpp"

// docs/methods.md, "The search for the best minimum", describes the two stages.
namespace kinest {
namespace {

constexpr std::size_t draws_per_round = 6;
constexpr std::size_t most_swaps = 10;
constexpr std::size_t most_search_rounds = 6;
/// A best minimum that this many fits have reached is taken to be the global one.
constexpr std::size_t convincing_hits = 3;
/// But from this many minima on, each one that is found makes another one likely, and calls for
/// further draws.
constexpr std::size_t many_minima = 3, draws_per_minimum = 8;
/// A smaller gain in deviance is the same minimum, located better.
constexpr double real_gain = 0.5;

/// The second stage ends after this many starts in vain, or as many as the last gain took. It ends
/// regardless after `patience_in_budget` times as many.
constexpr std::size_t least_patience = 24, patience_per_parameter = 16, patience_in_budget = 10;
/// The time limit is looked at after this many starts.
constexpr std::size_t starts_per_batch = 12;

struct Start {
    Vector parameters;
    bool grows_span = false;
};

class Searcher {
public:
    Searcher(const Problem& problem, const FitPoint& guess, const std::vector<std::size_t>& free)
        : problem_(problem),
          guess_(guess),
          free_(free),
          starts_(problem, free),
          minima_(problem, starts_, free, /*rough=*/true) {}

    void run_count(std::size_t count) {
        queue_ = {{guess_.parameters}};
        add(starts_.swaps(guess_.parameters, count / 2));
        while (queue_.size() < count) add_draws(1);
        fit();
    }

    void run_until_convinced() {
        if (!survey() && !stopped()) breed();
    }

    Search result() {
        if (minima_.list().empty()) throw InputError(Location{}, first_fault_);
        return {minima_.list(), tried_, doubt_};
    }

private:
    [[nodiscard]] const Minimum* best() const {
        return minima_.list().empty() ? nullptr : &minima_.list().front();
    }

    [[nodiscard]] bool stopped() const { return interrupted() || !doubt_.empty(); }

    /// A few rounds of draws, which settle most problems. False where they leave a doubt.
    bool survey() {
        queue_ = {{guess_.parameters}};
        add_draws(draws_per_round);
        fit();
        double explored = std::numeric_limits<double>::infinity();
        for (std::size_t round = 1; round < most_search_rounds && !stopped(); ++round) {
            const bool is_new = best() != nullptr && best()->point.deviance < explored - real_gain;
            const bool rugged = is_rugged();
            const bool doubtful = best() == nullptr || best()->hits < convincing_hits || rugged;
            if (is_new) {
                explored = best()->point.deviance;
                add(starts_.swaps(best()->point.parameters, most_swaps * (rugged ? 3 : 1)));
            }
            if (best() != nullptr && (is_new || doubtful)) add_redraws(*best(), doubtful ? 2 : 0);
            add_draws(draws_per_round * ((doubtful ? 1 : 0) + (rugged ? 1 : 0)));
            if (queue_.empty()) break;
            fit();
        }
        if (best() == nullptr) return true;
        // Spectra have a minimum for each order of the steps, and the swaps have visited those.
        const bool many = !problem_.has_spectra() && minima_.list().size() > many_minima;
        return best()->hits >= convincing_hits && !many && !is_plateau(*best());
    }

    /// Starts from the minima that are known, as long as that keeps finding better ones.
    void breed() {
        span_.emplace(problem_, free_.size());
        const std::size_t patience = least_patience + patience_per_parameter * free_.size();
        queue_ = {{.parameters = guess_.parameters, .grows_span = true}};
        while (!stopped() && tried_ - tried_at_gain_ < std::max(patience, tried_at_gain_)) {
            if (tried_ > patience_in_budget * patience) {
                doubt_ = "it was still finding better minima after " +
                         std::to_string(tried_at_gain_) + " of them";
                return;
            }
            add_offspring();
            fit();
        }
        if (!stopped() && best()->hits == 1 && minima_.list().size() > 1 &&
            minima_.list()[1].point.deviance > best()->point.deviance + 1)
            doubt_ = "only one of them reached the best minimum";
    }

    [[nodiscard]] bool is_rugged() const {
        const auto found = std::size_t(std::ranges::count_if(
            minima_.list(), [](const Minimum& minimum) { return minimum.point.converged; }));
        return found >= many_minima && draws_ < draws_per_minimum * found;
    }

    /// Where most parameters have no effect, starts that end together agree on nothing.
    [[nodiscard]] bool is_plateau(const Minimum& minimum) const {
        return !problem_.has_spectra() && 2 * lost_at(minimum).size() > free_.size();
    }

    /// The usual false minimum has a constant that ran off to where it no longer acts.
    [[nodiscard]] std::vector<std::size_t> lost_at(const Minimum& minimum) const {
        std::vector<std::size_t> lost;
        for (const std::size_t index : free_) {
            const double value = minimum.point.parameters[index];
            const Parameter& declared = problem_.study().parameters[index];
            const bool on_bound = value == declared.lower || value == declared.upper;
            if (on_bound || !(minimum.standard_errors[index] < std::abs(value)))
                lost.push_back(index);
        }
        return lost;
    }

    void add(std::vector<Vector> points) {
        for (Vector& point : points) queue_.push_back({std::move(point)});
    }

    void add_draws(std::size_t count) {
        for (std::size_t i = 0; i < count; ++i) queue_.push_back({starts_.draw(draws_++)});
    }

    void add_redraws(const Minimum& from, std::size_t more) {
        const std::vector<std::size_t> lost = lost_at(from);
        for (std::size_t i = 0; i < (lost.empty() ? 0 : 3) + more; ++i)
            queue_.push_back({starts_.redraw(from.point.parameters, lost, draws_++)});
    }

    /// One batch: new draws, and changes of the best minimum and of the others in turn.
    void add_offspring() {
        add_draws(4);
        queue_.back().grows_span = true;
        const std::vector<Minimum>& known = minima_.list();
        const Minimum& other = known[++generation_ % known.size()];
        for (const Minimum* parent : {best(), &other}) {
            const Vector& from = parent->point.parameters;
            std::vector<std::size_t> lost = lost_at(*parent);
            Random random(draws_);
            std::erase_if(lost, [&](std::size_t) { return random.uniform() < 0.5; });
            queue_.push_back({starts_.redraw(from, lost, draws_++)});
            for (const double spread : {0.7, 2.0})
                queue_.push_back({starts_.shake(from, spread, draws_++)});
            const Vector& mate = known[random.index(known.size())].point.parameters;
            queue_.push_back({mate == from ? starts_.redraw(from, {}, draws_++)
                                           : starts_.cross(from, mate, draws_++)});
        }
    }

    [[nodiscard]] FitPoint fit_from(const Start& given, bool is_guess) const {
        // The guess is fitted as a single start would fit it, so that searching never does worse.
        const LocalFitOptions options{.free = free_, .rough = true, .logarithmic = !is_guess};
        FitPoint start = guess_;
        start.parameters = given.parameters;
        if (given.grows_span) start.parameters = span_->approach(start, options);
        return fit_locally(problem_, start, options);
    }

    void fit() {
        const std::optional<double>& limit = problem_.study().estimation.time_limit;
        const std::size_t batch = limit ? starts_per_batch : queue_.size();
        for (std::size_t first = 0; first < queue_.size() && !stopped(); first += batch) {
            fit_batch(std::span(queue_).subspan(first, std::min(batch, queue_.size() - first)));
            if (limit && best() != nullptr && has_lasted(*limit))
                doubt_ = "it reached the `time_limit`";
        }
        queue_.clear();
    }

    void fit_batch(std::span<const Start> batch) {
        const auto fit_one = [&](std::size_t index) {
            return fit_from(batch[index], /*is_guess=*/tried_ + index == 0);
        };
        const std::string label =
            tried_ == 0 ? "Searching" : "Searching, after " + std::to_string(tried_) + " starts";
        std::vector<FitPoint> ends = run_fits(problem_.study(), label, batch.size(), fit_one);
        if (tried_ == 0 && ends.front().message.empty() && !ends.front().evaluated())
            ends.front() = fit_one(0);
        if (tried_ == 0) first_fault_ = ends.front().message;
        tried_ += batch.size();
        minima_.add(std::move(ends));
        if (best() == nullptr || best()->point.deviance > least_deviance_ - real_gain) return;
        least_deviance_ = best()->point.deviance;
        tried_at_gain_ = tried_;
    }

    /// One task reads the clock, so that all processes get the same answer.
    [[nodiscard]] bool has_lasted(double seconds) const {
        const auto look = [&](std::size_t) {
            return Node(std::chrono::duration<double>(Clock::now() - began_).count() > seconds);
        };
        return run_tasks(problem_.study(), "Searching", 1, look).front().result == Node(true);
    }

    using Clock = std::chrono::steady_clock;

    const Problem& problem_;
    const FitPoint& guess_;
    const std::vector<std::size_t>& free_;
    StartPoints starts_;
    Minima minima_;
    std::optional<GrowingSpan> span_;
    std::vector<Start> queue_;
    std::size_t draws_ = 0, generation_ = 0, tried_ = 0, tried_at_gain_ = 0;
    double least_deviance_ = std::numeric_limits<double>::infinity();
    Clock::time_point began_ = Clock::now();
    std::string first_fault_, doubt_;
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
