#include "framework/identify/proposals.hpp"

#include <cmath>

#include "framework/estimation/values/settle_values.hpp"

namespace kinest::identify {
namespace {

constexpr std::size_t most_favoured = 6;
/// How many of a reaction's candidates count as its best, by either measure.
constexpr std::size_t breadth = 12;

std::vector<Evidence> simulated_evidence(const Study& study) {
    std::vector<Evidence> evidence;
    for (Course& course : simulate_courses(study))
        evidence.push_back(as_evidence(std::move(course)));
    return evidence;
}

/// A reaction's candidates, by how well they imitate its simulated extent.
std::vector<Incremental> imitations(const Scheme& scheme, std::size_t reaction,
                                    const std::vector<Evidence>& simulated) {
    std::vector<Incremental> fits;
    for (const Law& law : scheme.laws(reaction))
        fits.push_back(
            {fits.size(), regress(scheme.study(), law, simulated, scheme.open()[reaction].index)});
    std::ranges::stable_sort(fits, {},
                             [](const Incremental& entry) { return entry.fit.sum_of_squares; });
    return fits;
}

bool is_favoured(const IncrementalStep& incremental, std::size_t reaction, std::size_t candidate) {
    if (!incremental.taken()) return false;
    const std::vector<Incremental>& ranking = incremental.ranking(reaction);
    return std::size_t(std::ranges::find(ranking, candidate, &Incremental::candidate) -
                       ranking.begin()) < breadth;
}

}  // namespace

std::vector<Combination> favoured_combinations(const Scheme& scheme,
                                               const IncrementalStep& incremental) {
    std::vector<std::pair<double, Combination>> best{{0, scheme.blank()}};
    for (std::size_t j = 0; j < scheme.open().size(); ++j) {
        const std::vector<Incremental>& ranking = incremental.ranking(j);
        std::vector<std::pair<double, Combination>> longer;
        for (std::size_t rank = 0; rank < std::min(ranking.size(), most_favoured); ++rank) {
            for (const auto& [sum, combination] : best) {
                longer.emplace_back(sum + ranking[rank].fit.metric("aicc"), combination);
                scheme.adopt(longer.back().second, j, ranking[rank].candidate, ranking[rank].fit);
            }
        }
        // The first stays the first, whatever the metric: it has every reaction's best.
        std::stable_sort(longer.begin() + 1, longer.end(),
                         [](const auto& a, const auto& b) { return a.first < b.first; });
        longer.resize(std::min(longer.size(), most_favoured));
        best = std::move(longer);
    }
    std::vector<Combination> combinations;
    for (auto& [sum, combination] : best) combinations.push_back(std::move(combination));
    return combinations;
}

Combination nearest_to_mass_action(const Scheme& scheme) {
    const std::unique_ptr<Problem> problem = scheme.mass_action_problem();
    const Vector values =
        estimate(Problem(as_stated(problem->study()), problem.get())).best().parameters;
    Study fitted = problem->study();
    set_guesses(fitted, values);
    const std::vector<Evidence> simulated = simulated_evidence(fitted);

    Combination combination = scheme.blank();
    combination.parameters = scheme.declared_values(values);
    for (std::size_t j = 0; j < scheme.open().size(); ++j) {
        const Incremental nearest = imitations(scheme, j, simulated).front();
        scheme.adopt(combination, j, nearest.candidate, nearest.fit);
    }
    return combination;
}

std::vector<Combination> neighbours(const Scheme& scheme, const IncrementalStep& incremental,
                                    const Combination& parent,
                                    const std::function<bool(const Choice&)>& wanted) {
    // A point that can only just be integrated may fail on the finer grid, and has no neighbours.
    std::vector<Evidence> simulated;
    if (Faults ignored;
        !ignored.attempt([&] { simulated = simulated_evidence(scheme.problem(parent)->study()); }))
        return {};

    std::vector<Combination> found;
    for (std::size_t j = 0; j < scheme.open().size(); ++j) {
        const std::vector<Incremental> fits = imitations(scheme, j, simulated);
        for (std::size_t rank = 0; rank < fits.size(); ++rank) {
            if (rank >= breadth && !is_favoured(incremental, j, fits[rank].candidate)) continue;
            Combination combination = parent;
            scheme.adopt(combination, j, fits[rank].candidate, fits[rank].fit);
            if (wanted(combination.choice)) found.push_back(std::move(combination));
        }
    }
    return found;
}

}  // namespace kinest::identify
