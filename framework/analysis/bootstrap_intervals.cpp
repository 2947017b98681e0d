#include <cmath>

#include "framework/analysis/bootstrap.hpp"
#include "framework/analysis/redraw.hpp"
#include "framework/analysis/uncertainty.hpp"
#include "framework/fit_result/fitted_constant.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// With fewer refits than this beyond an end, chance decides where it lies.
constexpr double least_in_tail = 5;
/// Failures are seldom a fair sample, so they matter once they could fill this share of a tail.
constexpr double notable_failures = 0.2;

/// Refits hardly move what the data do not determine, so its percentiles would mislead.
void set_interval(Node& entry, ConstSpan values, const Study& study) {
    const auto [low, high] =
        percentile_interval({values.begin(), values.end()}, study.estimation.confidence);
    const bool determined = !std::isnan(entry["standard_error"].number_or(NAN));
    entry.set("bootstrap_interval", determined ? interval_node(low, high) : Node());
}

void add_parameter_intervals(Result& result, const Assessment& assessment,
                             const std::vector<Vector>& refits) {
    const Study& study = assessment.problem().study();
    Table table{.kind = "bootstrap",
                .header = {"refit"},
                .values = Matrix(refits.size(), 1 + assessment.free().size()),
                .digits = 8};
    for (std::size_t i = 0; i < refits.size(); ++i) table.values(i, 0) = double(i + 1);
    for (const std::size_t index : assessment.free()) {
        const Span column = table.values.column(table.header.size());
        table.header.push_back(parameter_label(study, index));
        for (std::size_t i = 0; i < refits.size(); ++i)
            column[i] = in_declared_unit(study.parameters[index], refits[i][index]);
        set_interval(parameter_entry(result, study, index), column, study);
    }
    if (!refits.empty()) result.tables.push_back(std::move(table));
}

void add_constant_intervals(Result& result, const Study& study, const std::vector<Vector>& refits) {
    Vector values(refits.size());
    for (const Experiment& experiment : study.experiments) {
        for (const FittedConstant& constant : fitted_constants(experiment)) {
            Node& owner = result.document["constants"].has(constant.name)
                              ? result.document
                              : experiment_entry(result, experiment);
            Node& entry = owner.member("constants").member(constant.name);
            if (entry.has("bootstrap_interval")) continue;
            for (std::size_t i = 0; i < refits.size(); ++i)
                values[i] = constant.in_declared_unit(constant.evaluate(refits[i]));
            set_interval(entry, values, study);
        }
    }
}

void warn_counts(Result& result, const Bootstrap& done, double confidence) {
    const double tail = (1 - confidence) / 2;
    const std::size_t tried = done.refits.size() + done.failed;
    if (double(done.failed) > notable_failures * tail * double(tried)) {
        result.warn({"bootstrap_failures",
                     std::to_string(done.failed) + " of " + std::to_string(tried) +
                         " bootstrap refits failed (the first: " + done.first_failure +
                         "). The intervals leave them out, and may be too narrow."});
    }
    const auto needed = std::size_t(std::round(least_in_tail / tail));
    if (tried < needed) {
        result.warn({"few_refits", "With " + std::to_string(tried) + " refits, the ends of a " +
                                       to_text(100 * confidence) +
                                       "% bootstrap interval are rough. Use at least " +
                                       std::to_string(needed) + "."});
    }
}

}  // namespace

void add_bootstrap_intervals(Result& result, const Assessment& assessment, std::size_t count) {
    const Study& study = assessment.problem().study();
    if (!Redrawer(assessment).possible()) {
        result.warn({"bootstrap_failures",
                     "There is no bootstrap: the fit leaves no degree of freedom from which to "
                     "estimate the noise. Give the variance, or add data."});
        return;
    }
    const Bootstrap done = bootstrap(assessment, count);
    add_parameter_intervals(result, assessment, done.refits);
    add_constant_intervals(result, study, done.refits);
    result.document.set("bootstrap", Node::object({{"requested", count},
                                                   {"converged", done.refits.size()},
                                                   {"failed", done.failed},
                                                   {"seed", study.estimation.seed}}));
    warn_counts(result, done, study.estimation.confidence);
}

}  // namespace kinest
