#include "framework/estimation/walks.hpp"

#include <cmath>

#include "framework/estimation/growing_span.hpp"
#include "framework/estimation/parameter_nlp.hpp"
#include "framework/runtime/tasks.hpp"

// docs/methods.md, "The search for the best minimum", gives the reasons for these choices.
namespace kinest {
namespace {

/// So many independent walks must end at the best minimum, or twice as many on a plateau.
constexpr std::size_t convincing_walks = 3;
/// The more walks end elsewhere, the likelier is a minimum that none has found. So many of them
/// call for one more at the best.
constexpr std::size_t strays_per_arrival = 4;
/// In deviance: the same minimum, a hop that counts as progress, and one that is still taken.
constexpr double same_level = 0.5, hop_gain = 0.2, sideways = 8;
constexpr std::size_t fits_per_step = 4, opening_steps = 2;
/// A walk ends after so many hops in vain.
constexpr std::size_t least_patience = 8, patience_per_parameter = 2;
/// A walk starts from the best of so many draws, which cost one evaluation each.
constexpr std::size_t screened_draws = 10;
/// A fit that is still in the race when the solver stops goes on this often.
constexpr int most_continuations = 3;

/// The ways to leave a minimum, which are taken in turn.
enum class Hop { shake, revive, jolt, relax, redraw, recentre, count };
/// As natural logarithms.
constexpr double tremor = 0.4, shake_spread = 1, jolt_spread = 3;
/// The share of the lost parameters that a hop revives, and of the way to the guess that it goes.
constexpr double revived_share = 0.4, relaxing_share = 0.15, recentring_share = 0.4;

class Walker {
public:
    explicit Walker(SearchState& search)
        : search_(search), span_(search.problem, search.free.size()) {}

    std::string run() {
        walk(Minimum(search_.minima.list().front()));
        while (!stopped() && arrivals_ < needed_arrivals()) walk(std::nullopt);
        if (arrivals_ >= needed_arrivals() || interrupted()) return "";
        return "only " + std::to_string(arrivals_) + " of its " + std::to_string(walks_) +
               " independent walks had reached the best minimum";
    }

private:
    [[nodiscard]] bool stopped() const {
        return interrupted() || search_.trials.out_of_time() || search_.trials.out_of_budget();
    }

    [[nodiscard]] std::size_t needed_arrivals() const {
        return convincing_walks * (search_.minima.list().front().on_plateau ? 2 : 1) +
               (walks_ - arrivals_) / strays_per_arrival;
    }

    /// Hops on until that stops helping, which is sooner where another walk has ended.
    void walk(std::optional<Minimum> here) {
        const std::size_t patience = least_patience + patience_per_parameter * search_.free.size();
        const std::size_t opening = here ? 0 : opening_steps;
        double lowest = here ? here->point.deviance : HUGE_VAL;
        std::size_t in_vain = 0;
        for (std::size_t step = 0; in_vain < patience && !stopped(); ++step) {
            const FitPoint end = take_step(here, /*opens=*/step < opening || !here);
            const bool gains = end.deviance < lowest - hop_gain;
            in_vain = gains ? 0 : in_vain + fits_per_step;
            if (end.deviance < lowest + sideways) here = search_.minima.assess(end);
            lowest = std::min(lowest, end.deviance);
            if (std::abs(lowest - record_) < same_level && 2 * in_vain >= patience) break;
        }
        ++walks_;
        if (lowest < record_ - same_level) arrivals_ = 0;
        if (lowest < record_ + same_level) ++arrivals_;
        record_ = std::min(record_, lowest);
    }

    /// The best end of a few fits.
    FitPoint take_step(const std::optional<Minimum>& here, bool opens) {
        const std::size_t first = search_.draws;
        search_.draws += fits_per_step * (opens ? screened_draws : 1);
        const std::optional<double> rival =
            here ? std::optional(here->point.deviance) : std::nullopt;
        std::vector<FitPoint> ends = search_.trials.run(fits_per_step, [&](std::size_t index) {
            if (!opens) return fit_from(hop(*here, first + index), rival);
            return fit_from(opening_point(first + index * screened_draws, index), rival);
        });
        FitPoint best = *std::ranges::min_element(ends, {}, &FitPoint::deviance);
        // What is far behind is no rival to report, and not worth the price of its errors.
        const double reach = search_.minima.list().front().point.deviance + sideways;
        std::erase_if(ends, [&](const FitPoint& end) {
            return end.deviance > reach || (!end.converged && end.deviance > best.deviance);
        });
        search_.minima.add(std::move(ends));
        return best;
    }

    [[nodiscard]] LocalFitOptions far_fit() const {
        return {.free = search_.free, .rough = true, .logarithmic = true};
    }

    [[nodiscard]] FitPoint fit_from(Vector parameters, std::optional<double> rival) const {
        FitPoint end = search_.guess;
        end.parameters = std::move(parameters);
        LocalFitOptions options = far_fit();
        options.rival = rival;
        int iterations = 0;
        for (int round = 0; round <= most_continuations; ++round) {
            const double before = end.deviance;
            end = fit_locally(search_.problem, end, options);
            iterations += end.iterations;
            if (end.converged || !rival || !(end.deviance < *rival + sideways) ||
                end.deviance > before - hop_gain)
                break;
        }
        end.iterations = iterations;
        return end;
    }

    [[nodiscard]] Vector opening_point(std::size_t first, std::size_t place) const {
        Objective objective(search_.problem, search_.guess, /*rough=*/true);
        FitPoint best = search_.guess;
        best.parameters = search_.starts.draw(first + place % 2);
        double least = HUGE_VAL;
        for (std::size_t index = first; index < first + screened_draws; ++index) {
            // Draws are by turns near the guess and across the bounds. Each fit keeps to one kind.
            const Vector drawn = search_.starts.draw(2 * index + place % 2);
            ParameterNlp nlp(objective, drawn, search_.free, ParameterNlp::Logarithms::positive);
            Evaluation at;
            if (!nlp.evaluate(nlp.variables().start, /*derivatives=*/false, at) ||
                at.value >= least)
                continue;
            least = at.value;
            best.parameters = drawn;
        }
        return place == 0 ? span_.approach(best, far_fit()) : best.parameters;
    }

    [[nodiscard]] Vector hop(const Minimum& from, std::size_t index) const {
        const StartPoints& starts = search_.starts;
        const Vector& at = from.point.parameters;
        const auto towards_guess = [&](double share) {
            return starts.between(at, search_.problem.guess(), share);
        };
        switch (Hop(index % std::size_t(Hop::count))) {
            case Hop::shake:
                return starts.shake(at, shake_spread, index);
            case Hop::jolt:
                return starts.shake(at, jolt_spread, index);
            case Hop::relax:
                return starts.shake(towards_guess(relaxing_share), tremor, index);
            case Hop::recentre:
                return starts.shake(towards_guess(recentring_share), 2 * tremor, index);
            case Hop::revive:
                return starts.shake(starts.revive(at, from.lost, revived_share, 2 * index), tremor,
                                    index);
            default:
                return starts.redraw(at, {}, index);
        }
    }

    SearchState& search_;
    GrowingSpan span_;
    /// The lowest deviance at which a walk has ended, and how many have ended there.
    double record_ = HUGE_VAL;
    std::size_t arrivals_ = 0, walks_ = 0;
};

}  // namespace

std::string walk_until_convinced(SearchState& search) { return Walker(search).run(); }

}  // namespace kinest
