#include <map>
#include <set>

#include "framework/fit_result/fit_result.hpp"
#include "framework/simulation/trajectory.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

bool is_all_zero(ConstSpan values) {
    return std::ranges::all_of(values, [](double value) { return value == 0; });
}

/// The species that the profiles of this experiment never show.
std::vector<std::string> absent_species(const Table& profiles, const Description& model) {
    std::vector<std::string> absent;
    for (const std::string& name : model.species) {
        const std::size_t column = position(profiles.header, name);
        if (column < profiles.header.size() && is_all_zero(profiles.values.column(column)))
            absent.push_back(name);
    }
    return absent;
}

}  // namespace

void add_search_warning(Result& result, const Estimate& estimate) {
    if (estimate.search_doubt.empty()) return;
    result.warn(
        {"search_incomplete",
         "A better minimum may exist. The search ended after " + std::to_string(estimate.starts) +
             " starts, and " + estimate.search_doubt +
             ". Give it longer with `estimation.time_limit`, in seconds, or narrow the bounds."});
}

void add_idle_reaction_warning(Result& result, const Study& fitted) {
    // For each reaction that has not run so far, the species that were missing beside it.
    std::map<std::string, std::vector<std::string>> idle;
    std::set<std::string> running;
    for (const Table& profiles : result.tables) {
        if (profiles.kind != "profiles") continue;
        const Experiment& experiment =
            *std::ranges::find(fitted.experiments, profiles.experiment, &Experiment::name);
        const Description& model = experiment.dynamics->describe();
        const std::vector<std::string> absent = absent_species(profiles, model);
        // Only a missing species stops a reaction, so most fits need no further simulation.
        if (absent.empty() || model.rate_outputs.empty()) {
            running.insert(model.reactions.begin(), model.reactions.end());
            continue;
        }
        const ConstSpan times = profiles.values.column(0);
        const Matrix rates = Trajectory(fitted, experiment, model.rate_outputs)
                                 .sample({times.begin(), times.end()}, /*sensitivities=*/false)
                                 .values;
        for (std::size_t r = 0; r < std::min(rates.columns(), model.reactions.size()); ++r) {
            if (is_all_zero(rates.column(r)) && std::ranges::count(model.equilibria, r) == 0) {
                idle.emplace(model.reactions[r], absent);
            } else {
                running.insert(model.reactions[r]);
            }
        }
    }
    for (const auto& [reaction, absent] : idle) {
        if (running.contains(reaction)) continue;
        result.warn({"no_reaction", "The reaction " + reaction +
                                        " never starts: its rate is zero throughout, and there is "
                                        "never any " +
                                        join(absent) +
                                        ". Give the species that it needs an initial amount, which "
                                        "may be a parameter, or add a step that makes it."});
    }
}

}  // namespace kinest
