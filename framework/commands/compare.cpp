#include <cmath>
#include <set>

#include "framework/commands/decisions.hpp"
#include "framework/decision/compare/rivals.hpp"
#include "framework/decision/design/design.hpp"
#include "framework/decision/prediction.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/runtime/tasks.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

using namespace decision;

/// With this weight a study has won, and with less than the rest of it a study is out.
constexpr double decisive_weight = 0.95;
/// A dispersion below this changes no verdict.
constexpr double notable_dispersion = 1.5;
/// A third would let the simpler study win where a large dispersion leaves no evidence at all.
constexpr double most_charged_freedoms = 2;
constexpr std::size_t most_drawn_rivals = 6;

struct Entrant {
    /// Under the common noise.
    std::shared_ptr<const Fit> fit;
    Node statistics;
    /// As `kinest fit` gives it. A rival's residuals would understate its errors.
    Result result;
    bool converged = true;
    double score = 0, weight = 0;

    [[nodiscard]] const std::string& name() const { return fit->given().study().name; }
    [[nodiscard]] double fitted() const {
        return statistics["aic"].number() / 2 + statistics["log_likelihood"].number();
    }
    [[nodiscard]] bool warns(const std::string& code) const {
        return std::ranges::any_of(result.document["warnings"].items(),
                                   [&](const Node& it) { return it["code"] == Node(code); });
    }
};

std::vector<Entrant> enter(const Rivals& rivals) {
    std::vector<Entrant> entrants;
    for (std::size_t i = 0; i < rivals.fits.size(); ++i) {
        const Fit &common = *rivals.fits[i], &own = *rivals.own[i];
        Result judged;
        add_statistics(judged, common.estimate(), common.assessment());
        Entrant& entrant = entrants.emplace_back(Entrant{
            rivals.fits[i], judged.document["fit"], begin_result("compare", own.given().study()),
            common.estimate().best().converged});
        add_fit(entrant.result, own.estimate(), own.assessment());
        entrant.score = entrant.statistics["aicc"].number_or(HUGE_VAL);
    }
    std::ranges::stable_sort(entrants, {}, &Entrant::score);
    if (std::isinf(entrants.front().score)) {
        throw InputError(rivals.fits.front()->given().study().settings["experiments"].where(),
                         "There are too few data to compare these studies: each fits about as many "
                         "numbers as there are measurements.");
    }
    return entrants;
}

/// The ways in which a fit can follow a slow pattern: one per parameter and per pure spectrum.
double slow_freedoms(const Assessment& fit) {
    std::size_t count = fit.free().size();
    for (const SpectraSet& set : fit.problem().spectra().sets) count += set.columns();
    return double(count);
}

/// Turns each AICc into its quasi-likelihood form, and ranks by that: see "Comparisons" in
/// docs/decision-methods.md.
void weigh(std::vector<Entrant>& entrants, double dispersion) {
    const double of_best = slow_freedoms(entrants.front().fit->assessment());
    for (Entrant& entrant : entrants) {
        const double more = std::clamp(slow_freedoms(entrant.fit->assessment()) - of_best,
                                       -most_charged_freedoms, most_charged_freedoms);
        entrant.score = (entrant.score + 2 * (dispersion - 1) * more) / dispersion;
    }
    std::ranges::stable_sort(entrants, {}, &Entrant::score);
    double total = 0;
    for (Entrant& entrant : entrants) {
        entrant.weight = std::exp((entrants.front().score - entrant.score) / 2);
        total += entrant.weight;
    }
    for (Entrant& entrant : entrants) entrant.weight /= total;
}

Node ranking_entry(const Entrant& entrant, const Entrant& leader) {
    const Node& document = entrant.result.document;
    Node entry = Node::object({{"study", entrant.name()}});
    for (const char* key : {"log_likelihood", "aic", "aicc", "bic"})
        entry.set(key, entrant.statistics[key]);
    entry.set("weight", entrant.weight).set("behind", entrant.score - leader.score);
    entry.set("fitted", std::round(entrant.fitted()));
    for (const char* key : {"sum_of_squares", "lack_of_fit"})
        entry.set(key, entrant.statistics[key]);
    for (const char* key : {"status", "parameters", "warnings"}) entry.set(key, document[key]);
    return entry;
}

std::string verdict(const std::vector<Entrant>& entrants) {
    const Entrant& leader = entrants.front();
    std::string text;
    if (leader.weight >= decisive_weight) {
        text = "The data favour " + leader.name() + ".";
    } else {
        std::vector<std::string> open;
        bool simplest = true;
        for (const Entrant& entrant : entrants) {
            if (open.size() >= 2 && entrant.weight < 1 - decisive_weight) break;
            open.push_back(entrant.name());
            simplest =
                simplest && (&entrant == &leader || entrant.fitted() > leader.fitted() + 0.5);
        }
        const std::string last = open.back();
        open.pop_back();
        text = "The data cannot choose between " + join(open) + " and " + last + ".";
        if (simplest)
            text += " They need no more than " + leader.name() + ", which is the simpler.";
    }
    if (leader.warns("correlated_residuals"))
        text +=
            " Even that best fit leaves a pattern in the residuals, so none of these may be right.";
    return text;
}

/// What lets a study follow the data whatever its mechanism.
std::set<std::string> freedoms(const Entrant& entrant) {
    const Study& study = entrant.fit->given().study();
    std::set<std::string> found;
    if (std::ranges::any_of(study.parameters, &Parameter::varies))
        found.insert("parameters that vary between runs");
    for (const Experiment& experiment : study.experiments) {
        if (std::ranges::count(experiment.spectra, Unwanted::drift, &SpectraBlock::unwanted) > 0)
            found.insert("a drift");
    }
    if (!study.spectra.nonnegative) found.insert("spectra of either sign");
    return found;
}

void warn_of_unequal_freedom(Result& result, const std::vector<Entrant>& entrants) {
    for (const Entrant& rival : entrants) {
        std::vector<std::string> extra;
        std::ranges::set_difference(freedoms(entrants.front()), freedoms(rival),
                                    std::back_inserter(extra));
        if (extra.empty()) continue;
        return result.warn({"unequal_rivals",
                            "'" + entrants.front().name() + "' has " + join(extra, " and ") +
                                ", and '" + rival.name() +
                                "' has not. It may lead for that reason, and not by its mechanism. "
                                "To compare mechanisms, give all studies the same."});
    }
}

void warn_of_doubts(Result& result, const std::vector<Entrant>& entrants, double dispersion) {
    if (entrants.front().weight < decisive_weight) {
        result.warn({"undecided",
                     "No study has a weight of 0.95, so do not report one mechanism as "
                     "established. With a `plan` that says what can be measured, "
                     "`compare` proposes the run that best tells the leaders apart."});
    }
    if (dispersion > notable_dispersion) {
        result.warn(
            {"correlated_evidence",
             "The best fit's residuals are not independent, so the evidence of the data was "
             "divided by " +
                 to_text(std::round(10 * dispersion) / 10, 9) +
                 " for the ranking and the weights. A slow disturbance causes this, and so does a "
                 "step that "
                 "all of these studies lack."});
    }
    for (const Entrant& entrant : entrants) {
        if (!entrant.converged) {
            result.warn({"rival_not_converged", "The fit of '" + entrant.name() +
                                                    "' did not converge, so it may deserve another "
                                                    "place. Fit it alone, and see its warnings."});
        }
        if (std::isinf(entrant.score)) {
            result.warn({"too_few_data", "'" + entrant.name() +
                                             "' fits about as many numbers as there are "
                                             "measurements, so it has no AICc and no weight."});
        }
    }
}

void add_rival_profiles(Result& result, const std::vector<Entrant>& entrants) {
    for (std::size_t rank = 0; rank < std::min(entrants.size(), most_drawn_rivals); ++rank) {
        for (const Table& table : entrants[rank].result.tables) {
            if (table.kind != "profiles") continue;
            result.tables.push_back(table);
            result.tables.back().kind = "rival_profiles";
            result.tables.back().block = rank;
        }
    }
}

/// A rival's own plan may describe the same run in the terms of its model.
Node plan_for(const Study& study, Node plan) {
    if (study.settings.has("plan")) plan.set("experiment", study.settings["plan"]["experiment"]);
    for (const char* key : {"maximize", "minimize"}) plan.erase(key);
    return plan;
}

void propose_run(Result& result, const std::vector<Entrant>& entrants) {
    const auto planner = std::ranges::find_if(entrants, [](const Entrant& entrant) {
        return entrant.fit->given().study().settings.has("plan");
    });
    if (planner == entrants.end() || interrupted()) return;
    const Node& plan = planner->fit->given().study().settings["plan"];
    const Study &first = entrants[0].fit->given().study(),
                &second = entrants[1].fit->given().study();
    // The ranking stands, whatever is wrong with the plan.
    try {
        Node unlimited = plan_for(second, plan);
        for (const char* key : {"limits", "limits_throughout"}) unlimited.erase(key);
        const PlannedRun leader(first, plan_for(first, plan)), rival(second, unlimited);
        const Knowledge leading(entrants[0].fit), following(entrants[1].fit);
        add_inputs(result, leader);
        add_discrimination(result, {&leader, &leading}, {&rival, &following});
    } catch (const InputError& error) {
        result.warn({"no_design", "No run is proposed. " + std::string(error.what())});
    }
}

}  // namespace

Result run_compare(std::vector<Study> studies) {
    if (studies.size() < 2) {
        throw InputError({},
                         "'compare' needs at least two studies of the same data, as in 'kinest "
                         "compare a.json b.json'.");
    }
    std::set<std::string> names;
    for (Study& study : studies) {
        const std::string name = study.name;
        for (int count = 2; !names.insert(study.name).second; ++count)
            study.name = name + "_" + std::to_string(count);
    }
    const Rivals rivals = fit_rivals(studies);
    std::vector<Entrant> entrants = enter(rivals);
    const double inflation = dispersion(entrants.front().fit->assessment());
    weigh(entrants, inflation);

    Result result = entrants.front().result;
    result.document.set("study", "comparison");
    for (const Entrant& entrant : entrants) {
        result.document.member("ranking").push(ranking_entry(entrant, entrants.front()));
        result.inputs.insert(result.inputs.end(), entrant.result.inputs.begin(),
                             entrant.result.inputs.end());
        for (const Node& file : entrant.result.document["files"].items()) {
            if (std::ranges::count(result.document["files"].items(), file) == 0)
                result.document.member("files").push(file);
        }
    }
    result.document.set("comparison",
                        Node::object({{"verdict", verdict(entrants)},
                                      {"decided", entrants.front().weight >= decisive_weight},
                                      {"dispersion", inflation},
                                      {"noise_from", rivals.noise_from}}));
    add_rival_profiles(result, entrants);
    warn_of_doubts(result, entrants, inflation);
    warn_of_unequal_freedom(result, entrants);
    propose_run(result, entrants);
    return result;
}

}  // namespace kinest
