#include "framework/commands/commands.hpp"
#include "framework/fit_result/fit_result.hpp"

namespace kinest {

Result run_variances(const Study& study) {
    const Problem problem(study);
    const Estimate found = estimate_variances(problem);
    const Assessment assessment(found.fitted(problem), found.best(), found.free);
    Result result = begin_result("variances", study);
    add_variances(result, found, assessment);
    if (!found.variances.converged || !found.best().converged)
        result.document.set("status", "not_converged");
    return result;
}

}  // namespace kinest
