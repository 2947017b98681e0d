#include <cmath>

#include "framework/estimation/local_fit.hpp"
#include "framework/estimation/parameter_scales.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "framework/runtime/tasks.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// A step this many times faster than the first sample is over, to all digits, before it.
constexpr double out_of_sight = 30;
/// Any other parameter has run off if it has grown to this many times its guess.
constexpr double far_from_guess = 1e4;
/// So far above that, a value says nothing even where errors of integration seem to favour it.
constexpr double beyond_reason = 1e9;
/// The walk down starts no higher than this many times the fastest visible constant.
constexpr double highest_start = 1e4;
constexpr double decade = 10;
constexpr int most_decades = 16, bisections = 6;
/// Each costs a dozen refits.
constexpr std::size_t most_limits = 6;

/// Refits the other parameters with one parameter held.
class Walk {
public:
    Walk(const Assessment& assessment, std::size_t parameter)
        : assessment_(assessment),
          parameter_(parameter),
          others_(assessment.free()),
          inside_(assessment.point()),
          ceiling_(inside_.objective + assessment.profile_threshold(parameter)) {
        std::erase(others_, parameter);
    }

    /// The least value that the data allow, where they allow any larger one too. `fastest`
    /// is a size at which the parameter can still be expected to matter.
    std::optional<double> lower_limit(double fastest) {
        const Parameter& declared = assessment_.problem().study().parameters[parameter_];
        const double value = inside_.parameters[parameter_];
        if (value > beyond_reason * fastest && !allows(highest_start * fastest)) {
            // Either it matters at this size, or the fit has made use of errors of integration.
            if (!allows(value / decade) && !allows(std::min(value * decade, declared.upper)))
                return std::nullopt;
        } else if (value <= beyond_reason * fastest &&
                   (value * decade > declared.upper || !allows(value * decade))) {
            return std::nullopt;
        }
        double low = inside_.parameters[parameter_] / decade;
        for (int step = 0; allows(low); ++step, low /= decade) {
            if (step == most_decades || low < declared.lower) return std::nullopt;
        }
        for (int step = 0; step < bisections; ++step) {
            const double middle = std::sqrt(low * inside_.parameters[parameter_]);
            if (!allows(middle)) low = middle;
        }
        return interrupted() ? std::nullopt : std::optional(std::max(low, declared.lower));
    }

private:
    bool allows(double value) {
        FitPoint start = inside_;
        start.parameters[parameter_] = value;
        const FitPoint held =
            fit_locally(assessment_.problem(), start, {.free = others_, .logarithmic = true});
        if (!(held.objective < ceiling_)) return false;
        inside_ = held;
        return true;
    }

    const Assessment& assessment_;
    std::size_t parameter_;
    std::vector<std::size_t> others_;
    /// The last refit that the data allow.
    FitPoint inside_;
    double ceiling_;
};

void report_limit(Result& result, const Study& study, std::size_t index, double limit) {
    parameter_entry(result, study, index)
        .set("standard_error", Node())
        .set("interval", Node::list({limit, Node()}))
        .set("lower_limit", limit);
    Table& table = *std::ranges::find(result.tables, "parameters", &Table::kind);
    // Its columns are the value, the error, and the two ends.
    table.values(index, 1) = table.values(index, 3) = NAN;
    table.values(index, 2) = limit;
}

}  // namespace

void add_lower_limits(Result& result, const Assessment& assessment) {
    const Study& study = assessment.problem().study();
    if (study.estimation.starts == 0) return;
    const ParameterScales scales(assessment.problem());
    std::vector<std::string> limits;
    bool all_rates = true;
    std::size_t tried = 0;
    for (const std::size_t index : assessment.free()) {
        const auto range = scales.rate_range(index);
        const double size = range ? range->fastest : study.parameters[index].value;
        const double run_off = size * (range ? out_of_sight : far_from_guess);
        if (size <= 0 || assessment.point().parameters[index] < run_off ||
            assessment.at_bound(index) || tried++ >= most_limits)
            continue;
        const auto limit = Walk(assessment, index).lower_limit(size);
        if (!limit) continue;
        const double shown = in_declared_unit(study.parameters[index], *limit);
        report_limit(result, study, index, shown);
        limits.push_back(parameter_label(study, index) + " is at least " + to_text(shown, 2));
        all_rates = all_rates && range;
    }
    if (limits.empty()) return;
    result.warn(
        {"lower_limit", "The data say only that " + join(limits, ", and that ") + ": " +
                            (all_rates ? "such a step is over before the samples see it, and only "
                                         "earlier samples would measure it"
                                       : "any larger value fits as well") +
                            ". Quote the limit, and not the value."});
}

}  // namespace kinest
