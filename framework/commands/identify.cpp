#include "framework/analysis/uncertainty.hpp"
#include "framework/commands/commands.hpp"
#include "framework/estimation/values/values_sheets.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/identify/findings.hpp"

namespace kinest {
namespace {

bool leaves_to_evidence(const Study& study) {
    const auto has_auto = [](const Experiment& experiment) {
        return std::ranges::any_of(experiment.values,
                                   [](const ValuesBlock& it) { return noise_of(it).to_choose; });
    };
    return std::ranges::any_of(study.experiments, has_auto) ||
           std::ranges::any_of(study.parameters, &Parameter::varies);
}

/// The study under the noise that the winner's residuals have shown; nothing where that is plain.
std::optional<Study> with_chosen_noise(const Study& study, const Study& settled) {
    Study out = study;
    bool changed = false;
    for (std::size_t e = 0; e < out.experiments.size(); ++e) {
        for (std::size_t place = 0; place < out.experiments[e].values.size(); ++place) {
            ValuesBlock& block = out.experiments[e].values[place];
            if (!noise_of(block).to_choose) continue;
            const ValuesBlock& chosen = settled.experiments[e].values[place];
            changed = changed || noise_of(chosen).model ||
                      pooling_of(study, chosen) != pooling_of(study, block) ||
                      noise_of(chosen).left_out.size() != noise_of(block).left_out.size();
            block = chosen;
        }
    }
    return changed ? std::optional(std::move(out)) : std::nullopt;
}

}  // namespace

Result run_identify(const Study& study) {
    const identify::Scheme scheme(study);
    identify::IncrementalStep incremental(scheme);
    const identify::Selection selection = identify::select_laws(scheme, incremental);
    const Estimate found =
        leaves_to_evidence(study) ? estimate(*selection.problem) : selection.estimate;
    const Problem& fitted = found.fitted(*selection.problem);
    if (const auto weighed = with_chosen_noise(study, fitted.study()))
        return run_identify(*weighed);
    const Assessment assessment(fitted, found.best(), found.free);
    // A charge or a flow that was only guessed has distorted the first estimates.
    if (!study.parameters.empty()) {
        Vector shared = assessment.point().parameters;
        shared.resize(selection.problem->study().parameters.size());
        incremental = identify::IncrementalStep(scheme, scheme.declared_values(shared));
    }
    incremental.bootstrap(assessment);

    Result result = begin_result("identify", study);
    add_fit(result, found, assessment);
    const identify::Findings findings{scheme, incremental, selection};
    identify::add_reactions(result, findings);
    identify::add_combinations(result, findings);
    identify::add_winning_study(result, selection);
    add_uncertainty(result, assessment, requested_uncertainty(study));
    return result;
}

}  // namespace kinest
