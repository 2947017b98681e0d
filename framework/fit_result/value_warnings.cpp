#include <cmath>

#include "framework/estimation/values/values_assessment.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/residual_checks.hpp"
#include "framework/fit_result/value_findings.hpp"
#include "framework/fit_result/value_patterns.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// The share of right models that may draw `correlated_residuals`.
constexpr double false_alarms = 0.02;
/// A pattern that is this likely under a better noise model was the noise's.
constexpr double explained_by_noise = 0.3;

/// True if there is one.
bool check_patterns(Result& result, const Assessment& assessment, const SecondOpinion& opinion,
                    bool runs_disagree) {
    const std::string model_advice =
        std::string(runs_disagree ? "Runs that disagree leave such residuals too. If they remain "
                                    "once that is settled, look"
                                  : "Look") +
        " for a missing reaction, another rate law or a wrong initial value.";
    if (const auto slow = columns_with_slow_noise(assessment); !slow.empty()) {
        result.warn({"correlated_residuals",
                     "The residuals of " + join(slow) +
                         " change as slowly as the reaction does. The errors allow for that as "
                         "noise, but a wrong model looks the same, and would bias the values. " +
                         model_advice});
        return true;
    }
    const ValuePattern pattern = find_value_pattern(assessment);
    if (pattern.chance > false_alarms) return false;
    if (opinion.assessment && !opinion.has_memory() &&
        find_value_pattern(*opinion.assessment).chance > explained_by_noise)
        return false;
    result.warn({"correlated_residuals",
                 "The residuals of " +
                     (pattern.columns.empty() ? "the measured values" : join(pattern.columns)) +
                     " follow a pattern in time (" + pattern.sign +
                     "). The model misses something, so the values may be biased and the errors "
                     "are too small. " +
                     model_advice});
    return true;
}

void check_value_variances(Result& result, const Assessment& assessment) {
    const ValuesTerm& term = values_term(assessment);
    double chi_square = 0;
    bool all_least_squares = true;
    for (const SheetFit& fit : term.fits()) {
        if (term.part_of(fit.sheet()) != 0) continue;
        chi_square += squared_norm(fit.standardized(term.unknowns()));
        all_least_squares =
            all_least_squares && fit.group().traits.least_squares && !fit.sheet().formula;
    }
    if (all_least_squares) {
        check_chi_square(result, "the measured values", chi_square,
                         known_values_part(assessment).freedom);
    }
    const std::vector<VariancePool>& pools = assessment.problem().values().pools;
    for (std::size_t p = 0; p < pools.size(); ++p) {
        if (std::isnan(pool_part(assessment, p).correction())) warn_too_few(result, pools[p].name);
    }
}

}  // namespace

void add_value_warnings(Result& result, const Assessment& assessment) {
    const SecondOpinion opinion(assessment);
    const bool runs_disagree = add_run_warnings(result, assessment, opinion);
    if (assessment.problem().values().series.empty()) return;
    check_value_variances(result, assessment);
    add_value_outliers(result, assessment, opinion);
    const bool has_pattern = check_patterns(result, assessment, opinion, runs_disagree);
    const char* wrong_model = has_pattern ? "a wrong model" : "";
    add_value_noise(result, assessment, opinion,
                    runs_disagree ? "a difference between the runs" : wrong_model);
}

}  // namespace kinest
