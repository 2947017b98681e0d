#include "framework/identify/selection.hpp"

#include <cmath>
#include <set>

#include "framework/estimation/local_fit.hpp"
#include "framework/estimation/values/settle_values.hpp"
#include "framework/identify/proposals.hpp"
#include "framework/study/tasks.hpp"

namespace kinest::identify {
namespace {

/// The neighbours of a combination are fitted if it is among the first few, or near the best and
/// among the first many.
constexpr std::size_t always_widened = 2, most_widened = 16;
constexpr double widening_margin = 10;
/// A rough fit that is this far behind the best is not finished.
constexpr double hopeless_margin = 100;
/// The share of the data's squares that the errors of a rough integration may reach.
constexpr double rough_squares = 1e-8;

/// With an estimated variance the deviance is N log(SSE/N) + N, and AIC leaves the constant out.
double aicc_of(const Problem& problem, const FitPoint& point) {
    double constant = 0;
    for (const VariancePool& pool : problem.values().pools) constant += pool.cells;
    return point.deviance - constant +
           aicc_penalty(problem.free_parameters().size(), problem.observations());
}

/// Spectra hide which species is which, so only a search finds their minimum.
FitPoint fit_spectra(const Problem& problem) {
    Study study = as_stated(problem.study());
    study.estimation.least_squares = false;
    const Problem by_likelihood(std::move(study), &problem);
    try {
        return estimate(by_likelihood).best();
    } catch (const InputError& error) {
        return {.message = error.what()};
    }
}

/// Whether the error of a rough integration may be all that is left of the residuals.
bool is_nearly_exact(const Problem& problem, const FitPoint& point) {
    double deviance = 0;
    for (const VariancePool& pool : problem.values().pools)
        deviance += pool.cells * (1 + std::log(rough_squares * pool.squares / pool.cells));
    return point.deviance < deviance;
}

FitPoint fit_values(const Problem& problem, double best_deviance) {
    const FitPoint rough = fit_locally(problem, initial_point(problem), {.rough = true});
    const bool hopeless =
        rough.deviance > best_deviance + hopeless_margin && !is_nearly_exact(problem, rough);
    if (!rough.evaluated() || hopeless) return rough;
    const FitPoint finished = fit_locally(problem, rough, {.warm = true});
    return finished.evaluated() ? finished : rough;
}

class Selector {
public:
    Selector(const Scheme& scheme, const IncrementalStep& incremental)
        : scheme_(scheme), incremental_(incremental) {}

    Selection run() {
        if (incremental_.taken()) fit(favoured_combinations(scheme_, incremental_));
        if (out_.trials.empty()) fit({nearest_to_mass_action(scheme_)});
        if (out_.trials.empty()) throw InputError(Location{}, first_fault_);
        do {
            while (widen()) {
            }
        } while (refit_winner_improves());
        weigh();
        return std::move(out_);
    }

private:
    [[nodiscard]] Combination fitted(const Trial& trial) const {
        return scheme_.at(trial.choice, trial.point.parameters);
    }

    [[nodiscard]] Node fit_one(const Combination& combination) const {
        const std::unique_ptr<Problem> problem = scheme_.problem(combination);
        const double best = out_.trials.empty() ? INFINITY : out_.best().point.deviance;
        const FitPoint point =
            problem->has_spectra() ? fit_spectra(*problem) : fit_values(*problem, best);
        return Node::list({to_node(point), aicc_of(*problem, point)});
    }

    void fit(std::vector<Combination> combinations) {
        const std::size_t room = scheme_.settings().max_combinations - out_.trials.size();
        if (combinations.size() > room) out_.complete = false;
        combinations.resize(std::min(combinations.size(), room));
        const auto task = [&](std::size_t index) { return fit_one(combinations[index]); };
        const std::vector<Outcome> outcomes =
            run_tasks(scheme_.study(), "Combining", combinations.size(), task);
        std::vector<Trial> trials;
        for (std::size_t i = 0; i < outcomes.size(); ++i) {
            tried_.insert(combinations[i].choice);
            if (outcomes[i].status == Outcome::Status::skipped && (i > 0 || !out_.trials.empty()))
                continue;
            // What a fit throws is a fault of the study, which repeating it raises here.
            const Node result =
                outcomes[i].status == Outcome::Status::done ? outcomes[i].result : task(i);
            trials.push_back({combinations[i].choice, to_fit_point(result.items()[0]),
                              result.items()[1].number()});
        }
        for (Trial& trial : trials) record(std::move(trial));
        if (interrupted()) out_.complete = false;
    }

    void record(Trial trial) {
        if (!std::isfinite(trial.aicc)) {
            if (first_fault_.empty())
                first_fault_ = trial.point.evaluated()
                                   ? "There are too few measured values to compare rate laws: AICc "
                                     "needs two more than there are constants to fit."
                                   : trial.point.message;
            return;
        }
        const auto place = std::ranges::upper_bound(out_.trials, trial.aicc, {}, &Trial::aicc);
        out_.trials.insert(place, std::move(trial));
    }

    /// Fits the neighbours of the best combination that has not had its turn. False if none is due.
    bool widen() {
        for (std::size_t rank = 0;
             rank < std::min(out_.trials.size(), most_widened) && out_.complete; ++rank) {
            const Trial& trial = out_.trials[rank];
            if (rank >= always_widened && trial.aicc > out_.best().aicc + widening_margin) break;
            if (!widened_.insert(trial.choice).second) continue;
            fit(neighbours(scheme_, incremental_, fitted(trial),
                           [&](const Choice& choice) { return !tried_.contains(choice); }));
            return true;
        }
        return false;
    }

    /// The winner gets the whole search for minima. If that finds a clearly better one, the others
    /// may have been stuck as well, so its neighbours are fitted again from there.
    bool refit_winner_improves() {
        Trial& winner = out_.trials.front();
        out_.problem = scheme_.problem(fitted(winner));
        // Trials compare only under one noise, so none is chosen here.
        out_.estimate = estimate(Problem(as_stated(out_.problem->study()), out_.problem.get()));
        const double aicc = aicc_of(*out_.problem, out_.estimate.best());
        const bool improves = aicc < winner.aicc - 1 && out_.complete;
        if (aicc < winner.aicc) winner = {winner.choice, out_.estimate.best(), aicc};
        if (!improves) return false;
        out_.trials.resize(1);
        tried_ = {out_.best().choice};
        widened_.clear();
        return true;
    }

    void weigh() {
        double total = 0;
        for (Trial& trial : out_.trials)
            total += trial.weight = std::exp((out_.best().aicc - trial.aicc) / 2);
        for (Trial& trial : out_.trials) trial.weight /= total;
    }

    const Scheme& scheme_;
    const IncrementalStep& incremental_;
    Selection out_;
    std::set<Choice> tried_, widened_;
    std::string first_fault_;
};

}  // namespace

std::size_t Selection::contenders() const {
    return std::size_t(std::ranges::count_if(
        trials, [&](const Trial& trial) { return trial.aicc <= best().aicc + rival_margin; }));
}

Study Selection::fitted_study() const {
    Study study = problem->study();
    set_guesses(study, estimate.best().parameters);
    return study;
}

Selection select_laws(const Scheme& scheme, const IncrementalStep& incremental) {
    return Selector(scheme, incremental).run();
}

}  // namespace kinest::identify
