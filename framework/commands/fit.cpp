#include "framework/analysis/uncertainty.hpp"
#include "framework/commands/commands.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/posterior/rival_minima.hpp"

namespace kinest {

Result run_fit(const Study& study) {
    const Problem problem(study);
    const Estimate found = estimate(problem);
    const Assessment assessment(found.fitted(problem), found.best(), found.free);
    Result result = begin_result("fit", study);
    add_fit(result, found, assessment);
    add_uncertainty(result, assessment, requested_uncertainty(study), judged_minima(found));
    return result;
}

}  // namespace kinest
