#include "framework/estimation/walks.hpp"

#include <cmath>
#include <utility>

#include "framework/estimation/growing_span.hpp"
#include "framework/estimation/hops.hpp"
#include "framework/estimation/parameter_nlp.hpp"
#include "framework/estimation/values/misfit.hpp"
#include "framework/runtime/tasks.hpp"

// docs/methods.md, "The search for the best minimum", gives the reasons for these choices.
namespace kinest {
namespace {

/// So many independent fits or walks must end at the best minimum, or twice as many on a plateau.
/// A better one that is as easy to reach is then missed once in about twenty searches at worst.
constexpr std::size_t convincing_arrivals = 3;
/// A best minimum that does not fit may be the wide one beside a narrow one that does. It must
/// outlast so many walks for each doubling of its misfit, up to a count that finds a minimum which
/// draws a fifth of the walks in 99 of 100 searches.
constexpr double walks_per_doubling = 5, most_walks_against_misfit = 21;
/// A modest misfit is doubted only where walks end at this many levels, and then for so many walks.
constexpr std::size_t doubtful_levels = 3;
constexpr double walks_among_levels = 12;
/// The more levels walks end at, the likelier is one that none has found. From so many on, the good
/// ones are revisited, and a modest misfit calls for more arrivals.
constexpr std::size_t rugged_levels = 5, levels_per_arrival = 3, most_further_arrivals = 7;
constexpr std::size_t most_walks = 200;
/// In the usual work of a search. How long it goes on without a record grows with the misfit beyond
/// what noise alone leaves, as that is all that a better minimum can gain.
constexpr double least_idle_effort = 0.3, most_idle_effort = 1.2, most_effort = 4;
constexpr double misfit_of_noise = 1.2, effort_per_misfit = 4;
/// In deviance: how much worse a hop may end and still be taken.
constexpr double sideways = 25;
constexpr std::size_t fits_per_step = 4;
/// In hops, and as multiples of the usual count.
constexpr double least_patience = 12, most_patience = 36;
constexpr double new_record_patience = 1.5, old_record_patience = 0.25;
/// A walk starts from the best of so many draws, which cost one evaluation each.
constexpr std::size_t screened_draws = 5;

class Walker {
public:
    explicit Walker(SearchState& search)
        : search_(search), span_(search.problem, search.free.size()) {}

    std::string run() {
        for (const Minimum& minimum : search_.minima.list())
            partners_.push_back(minimum.point.parameters);
        partners_.front() = search_.guess.parameters;
        walk(best().point, Purpose::explore);
        while (!stopped() && walks_ < most_walks && !is_convinced()) {
            ++walks_;
            search_.independent_ends.push_back(walk(open(), Purpose::explore));
            const bool confirmed = search_.arrivals() > 1 && !may_hide_better();
            if (ends_.size() >= rugged_levels && !confirmed && !is_convinced()) revisit();
        }
        if (is_convinced() || interrupted()) return "";
        if (search_.arrivals() >= needed_arrivals())
            return "its best minimum does not fit the data, and a better one may be harder to "
                   "reach";
        return "only " + std::to_string(std::max<std::size_t>(search_.arrivals(), 1)) + " of its " +
               std::to_string(search_.independent_ends.size()) +
               " independent tries had reached the best minimum";
    }

private:
    enum class Purpose { explore, revisit };
    /// A level at which walks have ended, and how often they have looked around there since.
    struct End {
        FitPoint point;
        std::size_t visits = 0;
    };

    [[nodiscard]] const Minimum& best() const { return search_.minima.list().front(); }

    [[nodiscard]] bool stopped() const {
        const double effort = search_.trials.effort(), idle = effort - effort_at_record_;
        if (interrupted() || search_.trials.out_of_time() || effort > most_effort) return true;
        return idle > least_idle_effort && double(walks_) >= needed_walks() &&
               idle > std::min(effort_per_misfit * (misfit().ratio - misfit_of_noise),
                               most_idle_effort);
    }

    [[nodiscard]] Misfit misfit() const { return misfit_at(search_.problem, best().point); }

    /// A slight misfit leaves little to gain, and a large one calls for more walks instead.
    [[nodiscard]] bool may_hide_better() const {
        const Misfit left = misfit();
        return ends_.size() >= rugged_levels && !left.is_slight() && !left.is_large();
    }

    [[nodiscard]] std::size_t needed_arrivals() const {
        const std::size_t further =
            std::min(ends_.size() / levels_per_arrival, most_further_arrivals);
        return convincing_arrivals * (best().on_plateau ? 2 : 1) +
               (may_hide_better() ? further : 0);
    }

    [[nodiscard]] double needed_walks() const {
        const Misfit left = misfit();
        if (left.is_slight()) return 0;
        const double by_misfit =
            std::min(walks_per_doubling * std::log2(left.ratio), most_walks_against_misfit);
        return std::max(left.is_large() ? by_misfit : 0,
                        ends_.size() >= doubtful_levels ? walks_among_levels : 0);
    }

    [[nodiscard]] bool is_convinced() const {
        return search_.arrivals() >= needed_arrivals() && double(walks_) >= needed_walks();
    }

    /// Good minima lie near better ones. So a walk sets out from a good end that has seldom been
    /// visited, and may take values from all the others.
    void revisit() {
        const auto turn = [&](const End& end) {
            return std::size_t(1 + &end - ends_.data()) * (1 + end.visits);
        };
        const End& chosen = *std::ranges::min_element(ends_, {}, turn);
        partners_.clear();
        for (const End& end : ends_) {
            if (&end != &chosen) partners_.push_back(end.point.parameters);
        }
        walk(chosen.point, Purpose::revisit);
    }

    /// The hops in vain after which a walk ends. A new record is looked around longer, and an old
    /// one has been.
    [[nodiscard]] double patience(double lowest, Purpose purpose) const {
        const double usual =
            std::min(least_patience + double(search_.free.size()) / 2, most_patience);
        const double lead = ends_.empty() ? HUGE_VAL : ends_.front().point.deviance - lowest;
        if (lead > same_level) return new_record_patience * usual;
        return lead > -same_level && purpose == Purpose::explore ? old_record_patience * usual
                                                                 : usual;
    }

    /// Hops on until that stops helping. Returns the lowest deviance on the way.
    double walk(FitPoint here, Purpose purpose) {
        if (!here.evaluated()) return here.deviance;
        FitPoint lowest = here;
        for (double in_vain = 0; in_vain < patience(lowest.deviance, purpose) && !stopped();) {
            const Foothold from{here, misfit_at(search_.problem, here).squares, partners_};
            FitPoint end = take_step([&](std::size_t index) { return hop(search_, from, index); });
            in_vain = end.deviance < lowest.deviance - same_level ? 0 : in_vain + fits_per_step;
            if (end.deviance < lowest.deviance) lowest = end;
            if (end.deviance < lowest.deviance + sideways) here = std::move(end);
        }
        note_end(lowest);
        return lowest.deviance;
    }

    void note_end(const FitPoint& point) {
        const auto same = std::ranges::find_if(ends_, [&](const End& end) {
            return std::abs(end.point.deviance - point.deviance) < same_level;
        });
        if (same == ends_.end()) {
            ends_.push_back({point});
        } else {
            *same = {point, same->visits + 1};
        }
        std::ranges::stable_sort(ends_, {}, [](const End& end) { return end.point.deviance; });
    }

    /// The best end of a few fits from new draws.
    FitPoint open() {
        partners_.clear();
        return take_step([&](std::size_t index) {
            FitPoint start = opening_point(index);
            if (index % fits_per_step == 0 && walks_ % 2 == 1)
                start = span_.approach(start, search_.far_fit());
            FitPoint end = search_.explore(start.parameters, /*rival=*/HUGE_VAL);
            end.iterations += start.iterations + int(screened_draws);
            return end;
        });
    }

    /// The best end of a few fits, each of which is given the number of a new draw.
    FitPoint take_step(const std::function<FitPoint(std::size_t)>& fit) {
        const std::size_t first = std::exchange(search_.draws, search_.draws + fits_per_step);
        std::vector<FitPoint> ends = search_.trials.run(
            fits_per_step, [&](std::size_t index) { return fit(first + index); });
        FitPoint lowest = *std::ranges::min_element(ends, {}, &FitPoint::deviance);
        for (const FitPoint& end : ends) {
            if (end.evaluated() && end.deviance > lowest.deviance + same_level)
                partners_.push_back(end.parameters);
        }
        if (partners_.empty()) partners_.push_back(search_.guess.parameters);
        // What is far behind is no rival to report, and not worth the price of its errors.
        std::erase_if(ends, [&](const FitPoint& end) {
            return end.deviance > best().point.deviance + reach_of_rivals ||
                   search_.minima.knows(end) || (!end.converged && end.deviance > lowest.deviance);
        });
        const double record = best().point.deviance;
        search_.minima.add(std::move(ends));
        if (best().point.deviance < record - same_level)
            effort_at_record_ = search_.trials.effort();
        return lowest;
    }

    [[nodiscard]] FitPoint opening_point(std::size_t number) const {
        Objective objective(search_.problem, search_.guess, /*rough=*/true);
        if (search_.far_fit().coarse) objective.coarsen();
        FitPoint start = search_.guess;
        double least = HUGE_VAL;
        for (std::size_t index = 0; index < screened_draws; ++index) {
            // Draws are by turns near the guess and across the bounds. Each fit keeps to one kind.
            const Vector drawn =
                search_.starts.draw(2 * (number * screened_draws + index) + number % 2);
            ParameterNlp nlp(objective, drawn, search_.free, ParameterNlp::Logarithms::positive);
            Evaluation at;
            if (!nlp.evaluate(nlp.variables().start, /*derivatives=*/false, at) ||
                at.value >= least)
                continue;
            least = at.value;
            start.parameters = drawn;
        }
        return start;
    }

    SearchState& search_;
    GrowingSpan span_;
    /// The lesser minima from which the present walk may take values.
    std::vector<Vector> partners_;
    /// Best first.
    std::vector<End> ends_;
    std::size_t walks_ = 0;
    double effort_at_record_ = 0;
};

}  // namespace

std::string walk_until_convinced(SearchState& search) { return Walker(search).run(); }

}  // namespace kinest
