#include <cmath>

#include "framework/estimation/distributions.hpp"
#include "framework/estimation/minima.hpp"
#include "framework/estimation/spectra/spectra_assessment.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// A rival's value that is nearer than this share would print much the same.
constexpr double shown_difference = 1e-3;
/// In percent. With such residuals a flat direction is a plateau, and no fault of the data.
constexpr double plateau_lack_of_fit = 50;

std::string assignment(const Study& study, std::size_t index, double value) {
    return parameter_label(study, index) + " = " +
           to_text(in_declared_unit(study.parameters[index], value));
}

/// "a*b" or "a/b" where the one flat direction of a pair keeps that constant; else "".
std::string determined_combination(const Assessment& assessment,
                                   const std::vector<std::size_t>& set) {
    if (set.size() != 2) return "";
    const Vector values = gather(assessment.point().parameters, set);
    const auto names = parameter_labels(assessment.problem().study(), set);
    const std::array<std::pair<const char*, Vector>, 4> candidates{{{"*", {values[1], values[0]}},
                                                                    {"/", {values[1], -values[0]}},
                                                                    {" + ", {1, 1}},
                                                                    {" - ", {1, -1}}}};
    std::vector<std::string> found;
    for (const auto& [sign, gradient] : candidates) {
        if (assessment.covariance().standard_error(gradient, set) > 0)
            found.push_back(names[0] + sign + names[1]);
    }
    // Where the two are equal, a product and a sum look alike.
    return found.size() == 1 ? found.front() : "";
}

void warn_undetermined(Result& result, const Assessment& assessment) {
    const Study& study = assessment.problem().study();
    Node sets = Node::list();
    for (const std::vector<std::size_t>& set : assessment.covariance().undetermined_sets()) {
        const auto names = parameter_labels(study, set);
        sets.push(names);
        if (result.document["fit"]["lack_of_fit"].number_or(0) > plateau_lack_of_fit) {
            result.warn({"not_identifiable",
                         "The fit ended where " + join(names) +
                             " can change without changing it, and where the model does not "
                             "describe the data. That says nothing of what the data determine: "
                             "mend the model, the guesses or the bounds first."});
            continue;
        }
        const std::string combination = determined_combination(assessment, set);
        result.warn(
            {"not_identifiable",
             set.size() == 1
                 ? "The data do not determine " + names.front() +
                       ": changing it does not change the fit. Its value is arbitrary and has no "
                       "error. Fix it, "
                       "or measure something that it affects."
                 : "The data do not determine " + join(names) + " separately" +
                       (combination.empty() ? "" : ", only " + combination) +
                       ": they can change together without changing the fit. Their values are "
                       "arbitrary and have "
                       "no errors. Fix one of them, or add an experiment that separates them."});
    }
    result.document.set("not_identifiable", std::move(sets));
}

void warn_bounds_and_weak(Result& result, const Assessment& assessment) {
    const Study& study = assessment.problem().study();
    std::vector<std::string> bounded, weak;
    for (const std::size_t index : assessment.free()) {
        const Parameter& declared = study.parameters[index];
        const double value = assessment.point().parameters[index];
        const auto [low, high] = assessment.interval(index);
        if (assessment.at_bound(index)) {
            bounded.push_back(assignment(study, index, value));
        } else if (declared.lower >= 0 && std::max(high - value, value - low) >= value &&
                   !parameter_entry(result, study, index).has("lower_limit")) {
            weak.push_back(parameter_label(study, index));
        }
    }
    if (!bounded.empty()) {
        result.warn(
            {"at_bound",
             "On a bound: " + join(bounded) +
                 ". The data would go further, so the value is the bound's and the errors are "
                 "approximate. Widen the bound; a rate constant at zero marks a step that the data "
                 "do not need."});
    }
    if (!weak.empty()) {
        result.warn({"poorly_determined", "Uncertain by more than its own value: " + join(weak) +
                                              ". A linearised interval is then unreliable: set "
                                              "uncertainty.profile to true, or run "
                                              "`kinest estimability`."});
    }
}

void warn_pressed_spectra(Result& result, const Assessment& assessment) {
    if (assessment.pressed().empty()) return;
    result.warn({"spectra_at_bound",
                 "The bounds on the pure spectra move " +
                     join(parameter_labels(assessment.problem().study(), assessment.pressed())) +
                     " further than noise explains, so the values may be biased beyond their "
                     "intervals. Look for a baseline or a missing species; if the spectra may be "
                     "negative, set spectra.nonnegative to false."});
}

void warn_rivals(Result& result, const Estimate& estimate, const Problem& problem) {
    const Study& study = problem.study();
    const double reach = deviance_scatter(problem) +
                         std::pow(interval_factor(study.estimation.confidence,
                                                  std::numeric_limits<double>::infinity()),
                                  2);
    std::vector<std::string> rivals;
    for (std::size_t rank = 1; rank < estimate.optima.size() && rivals.size() < 3; ++rank) {
        const FitPoint& rival = estimate.optima[rank];
        const bool tied = std::ranges::count(estimate.tied, rank) > 0;
        if ((rival.deviance > estimate.best().deviance + reach && !tied) || !rival.converged)
            continue;
        std::vector<std::string> differences;
        for (const std::size_t index : estimate.free) {
            const double value = rival.parameters[index], best = estimate.best().parameters[index];
            if (std::abs(value - best) > shown_difference * std::abs(best) &&
                differences.size() < 8) {
                differences.push_back(assignment(study, index, value));
            }
        }
        rivals.push_back(join(differences));
    }
    if (rivals.empty()) return;
    result.warn(
        {"multiple_optima",
         "The data cannot decide between this minimum and " + join(rivals, "; or ") +
             ". Of minima that tie, the one nearest your guess is reported, and the intervals hold "
             "for "
             "it alone. Bounds, a known spectrum or one more measured species would decide."});
}

std::string blocks_of(const Problem& problem, const SpectraSet& set) {
    const std::string first = problem.spectra().sources[set.sources.front()].block->file;
    return set.sources.size() == 1 ? first : first + " and the blocks that share its spectra";
}

void warn_spectra(Result& result, const Assessment& assessment) {
    const Problem& problem = assessment.problem();
    for (std::size_t index = 0; index < problem.spectra().sets.size(); ++index) {
        const SpectraSet& set = problem.spectra().sets[index];
        const std::vector<bool>& ambiguous =
            spectra_term(assessment).assessed()[index].rank.ambiguous;
        std::vector<std::string> names;
        for (std::size_t k = 0; k < ambiguous.size(); ++k) {
            if (!ambiguous[k]) continue;
            names.push_back(k < set.species.size() ? set.species[k] : "the unwanted contribution");
            if (k >= set.species.size()) break;
        }
        if (names.empty()) continue;
        result.warn({"spectra_not_unique",
                     "In " + blocks_of(problem, set) + ", the spectra of " + join(names) +
                         " are not unique, because their concentrations depend on one another. The "
                         "parameters and their "
                         "errors still hold. To settle the spectra, mark a species as "
                         "non-absorbing, give a known spectrum, or add "
                         "an experiment with another initial composition."});
    }
}

void warn_unshared(Result& result, const Problem& problem) {
    const SpectraLayout& layout = problem.spectra();
    if (!problem.study().spectra.shared) return;
    for (const SpectraSet& first : layout.sets) {
        for (const SpectraSet* second = &first + 1;
             second != layout.sets.data() + layout.sets.size(); ++second) {
            if (first.wavelengths.back() < second->wavelengths.front() ||
                second->wavelengths.back() < first.wavelengths.front())
                continue;
            result.warn(
                {"spectra_not_shared",
                 blocks_of(problem, first) + " and " + blocks_of(problem, *second) +
                     " cover the same range but have separate spectra, because they have no "
                     "wavelength in common or were "
                     "preprocessed differently. The errors hold, but sharing would narrow them."});
            return;
        }
    }
}

}  // namespace

void add_parameter_warnings(Result& result, const Estimate& estimate,
                            const Assessment& assessment) {
    warn_undetermined(result, assessment);
    warn_rivals(result, estimate, assessment.problem());
    warn_bounds_and_weak(result, assessment);
    warn_spectra(result, assessment);
    warn_pressed_spectra(result, assessment);
    warn_unshared(result, assessment.problem());
}

}  // namespace kinest
