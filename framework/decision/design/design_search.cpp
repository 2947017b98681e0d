#include "framework/decision/design/design_search.hpp"

#include <cmath>

#include "framework/decision/optimization.hpp"
#include "framework/study/number_tasks.hpp"

namespace kinest::decision {
namespace {

constexpr std::size_t trial_designs = 4;
/// Rounds of improve_schedule() while the choices are explored and polished, and at the end.
constexpr int exploring_rounds = 1, polishing_rounds = 2, final_rounds = 5;
/// What the grids of those rounds leave of the loss, which is the logarithm of a variance.
constexpr double rough_resolution = 5e-3, fine_resolution = 5e-4;
/// The times have many local optima.
constexpr std::size_t schedule_starts = 8;
constexpr std::uint64_t seed_mask = 0xde51'9000'0000'0000U;

Vector given_choices(const DesignModel& model) {
    Vector choices;
    for (const Parameter& choice : choice_problem(model.run(), model.runs()).choices)
        choices.push_back(choice.value);
    return choices;
}

/// Keeps the best times of its last choices, as a start for the next.
class DesignScore {
public:
    DesignScore(const DesignModel& model, Criterion criterion, const Judge& judge)
        : model_(&model),
          judge_(&judge),
          criterion_(std::move(criterion)),
          schedule_(even_schedule(model)) {}

    std::optional<Trial> operator()(ConstSpan choices, Probe probe) {
        const std::optional<double> value = loss(choices, probe);
        if (!value) return std::nullopt;
        Trial trial{*value};
        for (std::size_t run = 0; !model_->run().limits().empty() && run < model_->runs(); ++run) {
            const std::optional<Outlook> outlook =
                judge_->outlook(choices_of(*model_, choices, run));
            if (!outlook) return std::nullopt;
            for (const double excess : by_stretch(*outlook, judge_->excesses(*outlook)))
                trial.excesses.push_back(excess);
        }
        return trial;
    }

private:
    /// At their best, the times can be held while the slopes by the choices are taken.
    std::optional<double> loss(ConstSpan choices, Probe probe) {
        if (probe != Probe::nudge) {
            return improve_schedule(*model_, criterion_, choices,
                                    probe == Probe::polish ? polishing_rounds : exploring_rounds,
                                    schedule_);
        }
        const std::optional<Matrix> information = total_information(*model_, choices, schedule_);
        return information ? std::optional(criterion_.loss(*information)) : std::nullopt;
    }

    const DesignModel* model_;
    const Judge* judge_;
    Criterion criterion_;
    Schedule schedule_;
};

Chosen choose_conditions(const DesignModel& model, const Criterion& criterion, const Judge& judge) {
    const Vector given = given_choices(model);
    if (given.empty()) {
        const Vector excesses = judge.excesses(judge.best_outlook(given));
        return {.feasible = std::ranges::all_of(excesses, [](double it) { return it <= 0; }),
                .converged = true};
    }
    ChoiceProblem problem = choice_problem(model.run(), model.runs());
    problem.make_score = [&]() -> Score { return DesignScore(model, criterion, judge); };
    problem.rough_resolution = rough_resolution;
    problem.fine_resolution = fine_resolution;
    problem.label = "Designing";
    return search_choices(model.run().study(), problem).value_or(Chosen{given});
}

Schedule choose_times(const DesignModel& model, const Criterion& criterion, const Vector& choices) {
    const Study& study = model.run().study();
    Schedule best = even_schedule(model);
    if (best.empty()) return best;
    // Gives the schedule, and then its loss.
    const auto improve = [&](Schedule schedule, int rounds) {
        Criterion own = criterion;
        const std::optional<double> loss = improve_schedule(model, own, choices, rounds, schedule);
        schedule.push_back(loss.value_or(HUGE_VAL));
        return schedule;
    };
    double least = HUGE_VAL;
    const auto keep_best = [&](const std::vector<Vector>& ends) {
        for (const Vector& end : ends) {
            if (end.empty() || !(end.back() <= least)) continue;
            least = end.back();
            best.assign(end.begin(), end.end() - 1);
        }
    };
    keep_best(run_number_tasks(study, "Choosing times", schedule_starts, [&](std::size_t index) {
        Random random(study.estimation.seed ^ seed_mask, 1 + index);
        return improve(index == 0 ? even_schedule(model) : random_schedule(model, random),
                       polishing_rounds);
    }));
    keep_best(run_number_tasks(study, "Refining times", 1,
                               [&](std::size_t) { return improve(best, final_rounds); }));
    return best;
}

Matrix information_of(const DesignModel& model, const Vector& choices, const Schedule& schedule) {
    Fault fault{model.run().plan()["measure"].where(),
                "The choices leave no time for the samples."};
    std::optional<Matrix> information = total_information(model, choices, schedule, &fault);
    if (!information) throw InputError({fault});
    return std::move(*information);
}

}  // namespace

std::vector<Matrix> trial_informations(const DesignModel& model) {
    std::vector<Matrix> found;
    Random random(model.run().study().estimation.seed ^ seed_mask);
    for (std::size_t trial = 0; trial < trial_designs; ++trial) {
        Vector choices;
        for (const Parameter& choice : choice_problem(model.run(), model.runs()).choices) {
            const bool bounded = std::isfinite(choice.upper - choice.lower);
            choices.push_back(bounded ? choice_at(choice, random.uniform()) : choice.value);
        }
        if (auto information = total_information(model, choices, random_schedule(model, random)))
            found.push_back(std::move(*information));
    }
    if (found.empty())
        found.push_back(information_of(model, given_choices(model), even_schedule(model)));
    return found;
}

Vector gross_information(const DesignModel& model, const std::vector<Matrix>& informations) {
    Vector gross = model.gross();
    for (const Matrix& information : informations) {
        for (std::size_t i = 0; i < gross.size(); ++i)
            gross[i] = std::fmax(gross[i], information(i, i));
    }
    return gross;
}

Design find_design(const DesignModel& model, const Criterion& criterion, const Judge& judge) {
    Design design{choose_conditions(model, criterion, judge)};
    const Vector& choices = design.chosen.choices;
    design.schedule = choose_times(model, criterion, choices);
    design.information = information_of(model, choices, design.schedule);
    design.even_information = information_of(model, choices, even_schedule(model));
    return design;
}

}  // namespace kinest::decision
