#include "framework/estimation/run_differences.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "framework/fit_result/value_findings.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

constexpr std::size_t most_others = 4;
/// A parameter whose runs scatter less than this share of the first's may merely follow that one.
constexpr double rival_share = 0.8;

}  // namespace

bool add_run_warnings(Result& result, const Assessment& assessment, const SecondOpinion& opinion) {
    if (!assessment.point().converged) return false;
    const std::vector<RunDifference> found = run_differences(assessment);
    // Outliers and uneven noise part the runs too, and have warnings of their own.
    if (found.empty() || (opinion.assessment && !opinion.has_memory() &&
                          run_differences(*opinion.assessment).empty()))
        return false;
    const Study& study = assessment.problem().study();
    const RunDifference& first = found.front();
    const Parameter& declared = study.parameters[first.parameter];
    const auto in_run = [&](double value, std::size_t run) {
        return to_text(in_declared_unit(declared, value), 3) + " in " + study.experiments[run].name;
    };
    std::vector<std::string> others;
    for (const RunDifference& other : found | std::views::drop(1) | std::views::take(most_others)) {
        if (other.scatter > rival_share * first.scatter)
            others.push_back(study.parameters[other.parameter].name);
    }
    result.warn(
        {"runs_disagree",
         "The runs do not agree on " + declared.name +
             ": on their own they would put it from about " +
             in_run(first.lowest, first.lowest_run) + " to " +
             in_run(first.highest, first.highest_run) + ", which is further than their errors " +
             "explain. " +
             (others.empty() ? "" : "They differ in " + join(others) + " too, or instead. ") +
             "The intervals are thus too narrow for another batch. Look for what differed between "
             "the runs, such as a charge or the temperature; or give " +
             declared.name + R"( "varies": true.)"});
    return true;
}

}  // namespace kinest
