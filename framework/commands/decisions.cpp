#include "framework/commands/decisions.hpp"

#include <cmath>

#include "framework/decision/design/design.hpp"
#include "framework/decision/optimization.hpp"
#include "framework/decision/prediction.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

using namespace decision;

void warn_of_limits_at_risk(Result& result, const PlannedRun& run) {
    const double confidence = run.study().estimation.confidence;
    std::vector<std::string> at_risk;
    for (const Limit& limit : run.limits()) {
        const double probability =
            result.document["limits"][limit.name][limit.side > 0 ? "upper" : "lower"]["probability"]
                .number();
        if (probability < confidence)
            at_risk.push_back(describe(limit) + " (" + to_text(100 * probability, 3) + "%)");
    }
    if (at_risk.empty()) return;
    result.warn({"limit_at_risk", "The planned run is less than " + to_text(100 * confidence) +
                                      "% sure to keep " + join(at_risk) +
                                      ". `kinest optimize` looks for choices that do."});
}

}  // namespace

void check_plan(const Study& study) {
    if (study.settings.has("plan")) static_cast<void>(PlannedRun(study, study.settings["plan"]));
}

// Each prepares the plan before the fit, so that a fault in it is found at once.

Result run_predict(const Study& study) {
    const PlannedRun run(study, plan_of(study, "predict"));
    Result result = begin_result("predict", study);
    add_inputs(result, run);
    const Knowledge knowledge(study, result);
    const Vector choices = run.given_choices();
    add_prediction(result, Judge(run, knowledge), choices);
    warn_of_limits_at_risk(result, run);
    warn_of_extrapolation(result, run, knowledge, choices);
    return result;
}

Result run_optimize(const Study& study) {
    const PlannedRun run(study, plan_of(study, "optimize"));
    if (!run.aim() || run.choices().empty()) {
        throw InputError(run.plan().where(),
                         "'optimize' needs the plan to have 'choices', and a formula to 'maximize' "
                         "or to 'minimize'.");
    }
    Result result = begin_result("optimize", study);
    add_inputs(result, run);
    const Knowledge knowledge(study, result);
    add_optimum(result, Judge(run, knowledge));
    return result;
}

Result run_design(const Study& study) {
    const PlannedRun run(study, plan_of(study, "design"));
    Result result = begin_result("design", study);
    add_inputs(result, run);
    const Knowledge knowledge(study, result);
    add_design(result, {&run, &knowledge});
    return result;
}

}  // namespace kinest
