#include "framework/analysis/uncertainty.hpp"
#include "framework/commands/commands.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/identify/findings.hpp"

namespace kinest {

Result run_identify(const Study& study) {
    const identify::Scheme scheme(study);
    identify::IncrementalStep incremental(scheme);
    const identify::Selection selection = identify::select_laws(scheme, incremental);
    const Assessment assessment(selection.estimate.fitted(*selection.problem),
                                selection.estimate.best(), selection.estimate.free);
    // A charge or a flow that was only guessed has distorted the first estimates.
    if (!study.parameters.empty())
        incremental = identify::IncrementalStep(
            scheme, scheme.declared_values(assessment.point().parameters));
    incremental.bootstrap(assessment);

    Result result = begin_result("identify", study);
    add_fit(result, selection.estimate, assessment);
    const identify::Findings findings{scheme, incremental, selection};
    identify::add_reactions(result, findings);
    identify::add_combinations(result, findings);
    identify::add_winning_study(result, selection);
    add_uncertainty(result, assessment, requested_uncertainty(study));
    return result;
}

}  // namespace kinest
