#include "framework/decision/optimization.hpp"

#include <cmath>

#include "framework/decision/margin_correction.hpp"
#include "framework/decision/prediction.hpp"
#include "framework/runtime/tasks.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::decision {
namespace {

constexpr int most_corrections = 10;
/// A limit binds where its risk is this share of what is allowed, or more.
constexpr double binding_risk = 0.9;
/// An exact value or a choice lies on its bound within this share of it, or of its range.
constexpr double binding_share = 1e-4;

ChoiceProblem outcome_problem(const Judge& judge,
                              const std::vector<MarginCorrection>& corrections) {
    const PlannedRun& run = judge.forecaster().run();
    ChoiceProblem problem = choice_problem(run);
    problem.label = "Optimizing";
    problem.make_score = [&judge, corrections, sign = run.aim()->sign]() -> Score {
        return [&judge, corrections, sign](ConstSpan choices, Probe) -> std::optional<Trial> {
            const std::optional<Outlook> outlook = judge.outlook(choices);
            if (!outlook) return std::nullopt;
            Vector excesses = judge.excesses(*outlook);
            for (std::size_t j = 0; j < excesses.size(); ++j)
                excesses[j] += corrections[j].at(outlook->standings[j]);
            return Trial{sign * outlook->outcome, by_stretch(*outlook, excesses)};
        };
    };
    return problem;
}

[[noreturn]] void refuse_unjudged(const Judge& judge) {
    const PlannedRun& run = judge.forecaster().run();
    // Where the model fails, this says how.
    static_cast<void>(judge.best_outlook(run.given_choices()));
    throw InputError(run.plan().where(),
                     "The plan's outcome or one of its limits has no value (0/0, or the like) at "
                     "any choices that were tried.");
}

Chosen search_again(const Judge& judge, const std::vector<MarginCorrection>& corrections,
                    const Chosen& from) {
    ChoiceProblem problem = outcome_problem(judge, corrections);
    if (from.feasible) problem.starts = 1;
    for (std::size_t i = 0; i < problem.choices.size(); ++i)
        problem.choices[i].value = from.choices[i];
    Chosen chosen = search_choices(judge.forecaster().run().study(), problem).value_or(from);
    chosen.starts = from.starts;
    return chosen;
}

/// Corrects the margins by the draws at the answer, and searches again, until the two agree. Where
/// they never do, the answer is the best one that the draws found within the limits.
Chosen agree_with_draws(const Judge& judge, std::vector<MarginCorrection> corrections,
                        Chosen chosen) {
    std::optional<Chosen> safest;
    double least = HUGE_VAL;
    for (int round = 0; round < most_corrections && !interrupted(); ++round) {
        const Outlook drawn = judge.best_outlook(chosen.choices);
        const Outlook linear = judge.outlook(chosen.choices).value_or(drawn);
        const Vector excesses = judge.excesses(drawn);
        const bool holds = std::ranges::all_of(excesses, [](double it) { return it <= 0; });
        bool agreed = true;
        for (std::size_t j = 0; j < corrections.size(); ++j)
            agreed = corrections[j].follow(linear.standings[j], drawn.standings[j]) && agreed;
        if (agreed && holds == chosen.feasible && (holds || !safest)) return chosen;
        const double loss = judge.forecaster().run().aim()->sign * drawn.outcome;
        if (holds && loss < least) {
            least = loss;
            safest = Chosen{chosen.choices, /*feasible=*/true, /*converged=*/false, chosen.starts};
        }
        chosen = search_again(judge, corrections, chosen);
    }
    chosen.converged = false;
    return safest.value_or(chosen);
}

/// The search runs on the linearisation, which is smooth.
Chosen choose(const Judge& judge) {
    const PlannedRun& run = judge.forecaster().run();
    const std::vector<MarginCorrection> none(run.limits().begin(), run.limits().end());
    const std::optional<Chosen> chosen = search_choices(run.study(), outcome_problem(judge, none));
    if (!chosen && interrupted()) return {run.given_choices()};
    if (!chosen) refuse_unjudged(judge);
    return judge.forecaster().has_draws(Subject::batch) ? agree_with_draws(judge, none, *chosen)
                                                        : *chosen;
}

std::vector<std::string> binding_limits(const Result& result, const PlannedRun& run) {
    std::vector<std::string> binding;
    const double confidence = run.study().estimation.confidence;
    for (const Limit& limit : run.limits()) {
        const Node& end = result.document["limits"][limit.name][limit.side > 0 ? "upper" : "lower"];
        const double gap = std::abs(end["value"].number() - limit.bound);
        if (1 - end["probability"].number() > binding_risk * (1 - confidence) ||
            gap < binding_share * std::abs(limit.bound))
            binding.push_back(describe(limit));
    }
    return binding;
}

std::vector<std::string> choices_on_bounds(const PlannedRun& run, ConstSpan choices) {
    std::vector<std::string> names;
    for (std::size_t i = 0; i < choices.size(); ++i) {
        const Parameter& choice = run.choices()[i];
        if (choices[i] <= choice_at(choice, binding_share) ||
            choices[i] >= choice_at(choice, 1 - binding_share))
            names.push_back(choice.name);
    }
    return names;
}

/// The nearest that one limit's reach can be brought to it, whatever the others do.
std::optional<Standing> best_alone(const Judge& judge, std::size_t limit) {
    ChoiceProblem problem = choice_problem(judge.forecaster().run());
    problem.limit_sizes.clear();
    problem.label = "Checking the limits";
    problem.make_score = [&]() -> Score {
        return [&](ConstSpan choices, Probe) -> std::optional<Trial> {
            const std::optional<Outlook> outlook = judge.outlook(choices);
            if (!outlook) return std::nullopt;
            return Trial{judge.excesses(*outlook)[limit]};
        };
    };
    const std::optional<Chosen> chosen = search_choices(judge.forecaster().run().study(), problem);
    if (!chosen) return std::nullopt;
    return judge.best_outlook(chosen->choices).standings[limit];
}

}  // namespace

ChoiceProblem choice_problem(const PlannedRun& run, std::size_t runs) {
    ChoiceProblem problem;
    for (std::size_t each = 0; each < runs; ++each) {
        problem.choices.insert(problem.choices.end(), run.choices().begin(), run.choices().end());
        for (const Limit& limit : run.limits()) {
            problem.limit_sizes.insert(problem.limit_sizes.end(),
                                       limit.throughout ? Limit::stretches : 1,
                                       std::abs(limit.bound));
        }
    }
    if (const Node& starts = run.plan()["starts"]; !starts.is_null())
        problem.starts = std::size_t(starts.number());
    return problem;
}

void explain_infeasible(Result& result, const Judge& judge, ConstSpan nearest) {
    const PlannedRun& run = judge.forecaster().run();
    const Outlook there = judge.best_outlook(nearest);
    const Vector excesses = judge.excesses(there);
    std::vector<std::string> impossible, conflicting;
    Node names = Node::list();
    for (std::size_t j = 0; j < excesses.size(); ++j) {
        const Limit& limit = run.limits()[j];
        if (excesses[j] <= 0) continue;
        conflicting.push_back(describe(limit));
        const std::optional<Standing> best =
            run.choices().empty() ? there.standings[j] : best_alone(judge, j);
        if (!best || limit.side * (best->reach - limit.bound) <= 0) continue;
        names.push(limit.name);
        impossible.push_back(describe(limit) + " (at best " + to_text(best->reach) + ")");
    }
    if (conflicting.empty()) return;
    const std::string level = to_text(100 * run.study().estimation.confidence) + "% confidence";
    const std::string cause =
        impossible.empty() ? "Each limit can be met alone, but no choices meet " +
                                 join(conflicting, " and ") + " together with the rest at " + level
                           : "No choices meet " + join(impossible, " or ") + " at " + level;
    result.document.set("status", "infeasible").set("impossible_limits", std::move(names));
    result.warn({"infeasible", cause +
                                   ". The choices shown come nearest. Relax a limit, widen the "
                                   "bounds of the choices, or narrow the errors with more data."});
}

void add_optimum(Result& result, const Judge& judge) {
    const PlannedRun& run = judge.forecaster().run();
    const Chosen chosen = choose(judge);
    add_prediction(result, judge, chosen.choices);
    const Aim& aim = *run.aim();
    Node optimum = result.document["prediction"][aim.formula];
    optimum.set(aim.sign > 0 ? "minimize" : "maximize", aim.formula);
    if (const std::optional<Outlook> given = judge.outlook(run.given_choices()))
        optimum.set("at_given_choices", given->outcome);
    optimum.set("feasible", chosen.feasible).set("starts", chosen.starts);
    optimum.set("binding_limits", binding_limits(result, run));
    optimum.set("choices_on_bounds", choices_on_bounds(run, chosen.choices));
    result.document.set("optimum", std::move(optimum));
    if (interrupted()) return;

    if (!chosen.feasible) {
        explain_infeasible(result, judge, chosen.choices);
    } else if (!chosen.converged) {
        result.document.set("status", "not_converged");
        result.warn(
            {"choices_not_converged",
             "The search of the choices stopped before it converged, so better ones may lie "
             "near. Check the chance of each limit. Start from these choices, or try "
             "another `solver`."});
    }
    warn_of_extrapolation(result, run, judge.forecaster().knowledge(), chosen.choices);
    add_choice_maps(result, judge, chosen.choices);
}

}  // namespace kinest::decision
