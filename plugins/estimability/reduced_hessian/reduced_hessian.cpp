#include <algorithm>
#include <cmath>

#include "kinest/estimability.hpp"
#include "kinest/toolkit/text.hpp"
#include "ranking.hpp"

namespace kinest {
namespace {

constexpr int most_recentrings = 5;
/// An interior-point solver stops short of a bound: by less than this share of a bound that moves,
/// and than this share of the standard error.
constexpr double on_factor_share = 1e-4;
constexpr double on_bound_errors = 1e-2;

struct Settings {
    double tolerance = 0.1;
    double factor = 10;
};

std::string percent(double share) { return to_text(100 * share, 3) + "%"; }

/// A fit of the first `count` of a ranking, and the parameter that it determines worst.
struct Step {
    std::size_t count = 0;
    SubsetFit fit;
    std::size_t worst = 0;
    double relative_error = 0;
    /// A parameter that ends on a bound of the user's, where its error would mean nothing.
    std::optional<std::size_t> stuck;
};

class Selector {
public:
    Selector(EstimabilityService& service, const Settings& settings)
        : service_(service), candidates_(service.candidates()), settings_(settings) {
        for (const Candidate& candidate : candidates_) point_.push_back(candidate.guess);
    }

    Selection run() {
        Step kept = first_set();
        std::optional<Step> refused;
        while (precise(kept) && kept.count < candidates_.size() - stuck_.size()) {
            Step next = try_set(kept.count + 1);
            record(next, precise(next) ? "accepted" : "undone");
            if (!precise(next)) {
                refused = std::move(next);
                break;
            }
            kept = std::move(next);
            point_ = kept.fit.parameters;
        }
        return conclude(kept, refused);
    }

private:
    [[nodiscard]] bool precise(const Step& step) const {
        return step.relative_error < settings_.tolerance && !step.stuck;
    }

    [[nodiscard]] double size_at(const Vector& point, std::size_t index) const {
        return point[index] != 0 ? std::abs(point[index]) : candidates_[index].size;
    }

    /// The set that the eigenvalues promise; while that proves too large, a smaller one. A
    /// parameter that only a bound keeps from going further is left there, and ranks last.
    Step first_set() {
        for (std::size_t most = candidates_.size();;) {
            Vector sizes;
            for (std::size_t i = 0; i < point_.size(); ++i) sizes.push_back(size_at(point_, i));
            rank(std::move(sizes));
            most = std::min(most, candidates_.size() - stuck_.size());
            Step step =
                try_set(std::clamp<std::size_t>(ranking_.promising(settings_.tolerance), 1, most));
            point_ = step.fit.parameters;
            const bool set_aside = step.stuck && stuck_.size() + 1 < candidates_.size();
            const bool last = precise(step) || (step.count == 1 && !set_aside);
            record(step, last ? "accepted" : "ranked again");
            if (last) return step;
            if (set_aside) {
                stuck_.push_back(*step.stuck);
            } else {
                most = step.count - 1;
            }
        }
    }

    void rank(Vector sizes) {
        for (const std::size_t index : stuck_) sizes[index] = 0;
        ranking_ = rank_by_hessian(service_.sensitivities(point_), sizes);
        std::ranges::stable_partition(ranking_.order,
                                      [&](std::size_t index) { return !is_stuck(index); });
    }

    [[nodiscard]] bool is_stuck(std::size_t index) const {
        return std::ranges::count(stuck_, index) > 0;
    }

    /// Within the factor of the start, on its side of zero, and within the user's bounds.
    void centre_bounds(Subset& subset) const {
        subset.lower.clear();
        subset.upper.clear();
        for (std::size_t i = 0; i < candidates_.size(); ++i) {
            const double value = subset.start[i];
            const double far = settings_.factor * size_at(subset.start, i);
            const double near = value / settings_.factor;
            subset.lower.push_back(std::max(value > 0 ? near : -far, candidates_[i].lower));
            subset.upper.push_back(std::min(value < 0 ? near : far, candidates_[i].upper));
        }
    }

    [[nodiscard]] bool ends_on_factor(const Subset& subset, const Vector& end) const {
        return std::ranges::any_of(subset.fitted, [&](std::size_t i) {
            const auto on = [&](double bound, double users) {
                return bound != users &&
                       std::abs(end[i] - bound) <= on_factor_share * std::abs(bound);
            };
            return on(subset.lower[i], candidates_[i].lower) ||
                   on(subset.upper[i], candidates_[i].upper);
        });
    }

    SubsetFit fit_recentring(Subset subset) {
        for (int round = 0; round < most_recentrings; ++round) {
            centre_bounds(subset);
            SubsetFit fit = service_.fit({subset}).front();
            if (!std::isfinite(fit.objective) || !ends_on_factor(subset, fit.parameters))
                return fit;
            subset.start = fit.parameters;
        }
        // No number of factors leads to zero, or across it.
        return service_.fit({{.fitted = subset.fitted, .start = subset.start}}).front();
    }

    Step try_set(std::size_t count) {
        const std::vector<std::size_t> fitted(ranking_.order.begin(),
                                              ranking_.order.begin() + std::ptrdiff_t(count));
        Step step{count, fit_recentring({.fitted = fitted, .start = point_}), fitted.back()};
        for (const std::size_t index : fitted) {
            double error = step.fit.standard_errors[index] / std::abs(step.fit.parameters[index]);
            if (std::isnan(error)) error = INFINITY;
            if (error < step.relative_error) continue;
            step.worst = index;
            step.relative_error = error;
        }
        if (step.relative_error >= settings_.tolerance) return step;
        for (const std::size_t index : fitted) {
            const double value = step.fit.parameters[index];
            const double gap =
                std::min(value - candidates_[index].lower, candidates_[index].upper - value);
            if (gap <= on_bound_errors * step.fit.standard_errors[index]) step.stuck = index;
        }
        return step;
    }

    void record(const Step& step, const char* outcome) {
        std::vector<std::string> names;
        for (std::size_t rank = 0; rank < step.count; ++rank)
            names.push_back(candidates_[ranking_.order[rank]].name);
        steps_.push(Node::object({{"parameters", names},
                                  {"objective", step.fit.objective},
                                  {"worst_parameter", candidates_[step.worst].name},
                                  {"worst_relative_error", step.relative_error},
                                  {"on_bound", step.stuck ? candidates_[*step.stuck].name : ""},
                                  {"outcome", outcome}}));
    }

    [[nodiscard]] std::string shortcoming(const Step& step) const {
        if (!std::isfinite(step.fit.objective)) return "the fit fails";
        if (step.stuck) return candidates_[*step.stuck].name + " runs into its bound";
        const std::string& name = candidates_[step.worst].name;
        if (!std::isfinite(step.relative_error)) return "the data do not determine " + name;
        return "the standard error of " + name + " is " + percent(step.relative_error) +
               " of its value, above the " + percent(settings_.tolerance) + " allowed";
    }

    Selection conclude(const Step& kept, const std::optional<Step>& refused) {
        Selection out{.ranking = ranking_.order,
                      .selected = kept.count,
                      .parameters = point_,
                      .reasons = std::vector<std::string>(point_.size()),
                      .details = Node::object(
                          {{"eigenvalues", ranking_.eigenvalues}, {"steps", std::move(steps_)}})};
        const std::string& barrier = candidates_[out.ranking[refused ? kept.count : 0]].name;
        for (std::size_t rank = kept.count; rank < point_.size(); ++rank) {
            out.reasons[out.ranking[rank]] =
                refused && rank == kept.count
                    ? "when it is fitted too, " + shortcoming(*refused)
                    : "it ranks below " + barrier + ", which is already more than the data allow";
        }
        for (const std::size_t index : stuck_)
            out.reasons[index] = "it runs into its bound, so widen that if it is to be fitted";
        if (!precise(kept)) {
            out.warnings.push_back({"nothing_estimable",
                                    "Even with only " + barrier + " fitted, " + shortcoming(kept) +
                                        ". Add data, or raise estimability.tolerance."});
        } else if (!kept.fit.converged) {
            out.warnings.push_back({"subset_not_converged",
                                    "The fit that decided the selection did not converge. Try "
                                    "better guesses."});
        }
        return out;
    }

    EstimabilityService& service_;
    const std::vector<Candidate>& candidates_;
    Settings settings_;
    Vector point_;
    HessianRanking ranking_;
    std::vector<std::size_t> stuck_;
    Node steps_;
};

class ReducedHessian : public EstimabilityAnalyzer {
public:
    void declare(Options& options) override {
        options
            .add("tolerance", settings_.tolerance,
                 "The largest standard error of a selected parameter, as a share of its value.")
            .above(0);
        options
            .add("factor", settings_.factor,
                 "How far one fit may move a parameter before its bounds are centred again.")
            .above(1);
    }

    [[nodiscard]] Selection select(EstimabilityService& service) const override {
        return Selector(service, settings_).run();
    }

private:
    Settings settings_;
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::ReducedHessian, "reduced_hessian",
              "Chen and Biegler's selection by the eigenvectors of the reduced Hessian")
