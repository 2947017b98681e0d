#include "framework/estimation/between_runs.hpp"

#include <cmath>

#include "framework/estimation/local_fit.hpp"
#include "framework/estimation/parameter_scales.hpp"
#include "framework/estimation/spread_term.hpp"
#include "framework/runtime/tasks.hpp"
#include "kinest/toolkit/linalg.hpp"

// The formulas are in docs/runs.md.
namespace kinest {
namespace {

constexpr int most_refits = 8, most_updates = 20;
/// In the logarithm of a spread: the change at which the refits end, and the updates between them.
constexpr double settled_refit = 0.02, settled_update = 0.005;
/// A spread is kept above this share of one run's own error. Less changes no interval, and would
/// tie the runs too stiffly for the solver.
constexpr double least_spread = 0.1;
/// With less freedom the runs say nothing of the spread, which then stays as it is.
constexpr double least_run_freedom = 1e-6;
/// A run's value that varies by factors starts no lower than this share of its typical size.
constexpr double least_start = 1e-6;

/// The error of one run's value if all else were known, from information that holds the spread's.
double own_error(const Variation& variation, ConstSpan values, const Matrix& information) {
    double sum = 0;
    for (const std::size_t run : variation.own) {
        sum += information(run, run) / std::pow(variation.slope(values[run]), 2) -
               1 / std::pow(variation.spread, 2);
    }
    return sum > 0 ? std::sqrt(double(variation.own.size()) / sum) : 0;
}

/// The fit as a quadratic in the parameters, on which spreads can be tried without simulating.
class LinearisedRuns {
public:
    explicit LinearisedRuns(const Assessment& assessment)
        : assessment_(assessment),
          values_(assessment.point().parameters),
          fitted_(assessment.objective().term<SpreadTerm>().all()) {}

    [[nodiscard]] Vector best_spreads() const {
        Vector spreads;
        for (const Variation& variation : fitted_) spreads.push_back(variation.spread);
        double change = HUGE_VAL;
        for (int update = 0; update < most_updates && change > settled_update; ++update) {
            const Vector next = updated(spreads);
            change = largest_change(spreads, next);
            spreads = next;
        }
        return spreads;
    }

    static double largest_change(const Vector& from, const Vector& to) {
        double change = 0;
        for (std::size_t v = 0; v < from.size(); ++v)
            change = std::max(change, std::abs(std::log(to[v] / from[v])));
        return change;
    }

private:
    /// The squares of the runs' offsets over the degrees of freedom that the data give them.
    [[nodiscard]] Vector updated(Vector spreads) const {
        Matrix information = assessment_.information();
        Vector pull(values_.size()), diagonal;
        for (std::size_t v = 0; v < fitted_.size(); ++v) {
            const Variation& variation = fitted_[v];
            const double added = std::pow(spreads[v], -2) - std::pow(variation.spread, -2);
            variation.add_information(values_, added, information);
            for (const std::size_t run : variation.own) {
                const double force = added * variation.offset(values_, run);
                pull[run] -= force * variation.slope(values_[run]);
                pull[variation.common] += force * variation.slope(values_[variation.common]);
            }
        }
        for (std::size_t a = 0; a < pull.size(); ++a) diagonal.push_back(information(a, a));
        const Covariance covariance(information, diagonal, assessment_.free());
        const Matrix& c = covariance.matrix();
        const Vector step = multiply(c, pull);
        for (std::size_t v = 0; v < fitted_.size(); ++v) {
            const Variation& variation = fitted_[v];
            const std::size_t common = variation.common;
            double squares = 0, freedom = 0;
            for (const std::size_t run : variation.own) {
                const double a = variation.slope(values_[run]),
                             b = variation.slope(values_[common]);
                squares +=
                    std::pow(variation.offset(values_, run) + a * step[run] - b * step[common], 2);
                freedom += 1 - (a * a * c(run, run) - 2 * a * b * c(run, common) +
                                b * b * c(common, common)) /
                                   (spreads[v] * spreads[v]);
            }
            const double floor =
                least_spread * own_error(variation, values_, assessment_.information());
            if (freedom > least_run_freedom && floor > 0)
                spreads[v] = std::max(std::sqrt(squares / freedom), floor);
        }
        return spreads;
    }

    const Assessment& assessment_;
    const Vector& values_;
    const std::vector<Variation>& fitted_;
};

/// Nothing where the spreads have settled.
std::optional<Study> with_better_spreads(const Fitted& fitted,
                                         const std::vector<std::size_t>& free) {
    const Assessment assessment(*fitted.problem, fitted.point, free);
    const std::vector<Variation>& all = assessment.objective().term<SpreadTerm>().all();
    const Vector spreads = LinearisedRuns(assessment).best_spreads();
    Vector before;
    for (const Variation& variation : all) before.push_back(variation.spread);
    if (LinearisedRuns::largest_change(before, spreads) < settled_refit) return std::nullopt;
    Study study = fitted.problem->study();
    for (std::size_t v = 0; v < all.size(); ++v) {
        for (const std::size_t run : all[v].own)
            study.parameters[run].prior->deviation = spreads[v];
    }
    return study;
}

}  // namespace

std::size_t give_own_value(Study& study, std::size_t experiment, std::size_t shared) {
    Parameter own = study.parameters[shared];
    own.experiment = experiment;
    own.prior.reset();
    own.varies = false;
    study.parameters.push_back(std::move(own));
    std::ranges::replace(study.experiments[experiment].parameters, shared,
                         study.parameters.size() - 1);
    return study.parameters.size() - 1;
}

bool awaits_own_values(const Problem& problem, const std::vector<std::size_t>& free) {
    const std::vector<Parameter>& parameters = problem.study().parameters;
    return variations(parameters).empty() &&
           std::ranges::any_of(free, [&](std::size_t index) { return parameters[index].varies; });
}

Study with_own_values(const Problem& problem, ConstSpan values, std::vector<std::size_t>& free) {
    Study study = problem.study();
    const ParameterScales scales(problem);
    for (const std::size_t common : std::vector(free)) {
        if (!study.parameters[common].varies) continue;
        const bool logarithmic = study.parameters[common].lower >= 0;
        const Prior wide{0, logarithmic ? 1 : scales.typical_size(common, values[common]),
                         logarithmic ? Prior::Kind::log_normal : Prior::Kind::normal};
        for (std::size_t e = 0; e < study.experiments.size(); ++e) {
            const bool shares = std::ranges::count(study.experiments[e].parameters, common) > 0;
            if (!shares || !problem.runs()[e].system) continue;
            free.push_back(give_own_value(study, e, common));
            study.parameters.back().common = common;
            study.parameters.back().prior = wide;
        }
    }
    return study;
}

void start_own_values(const Problem& problem, FitPoint& point) {
    const std::vector<Parameter>& parameters = problem.study().parameters;
    const ParameterScales scales(problem);
    while (point.parameters.size() < parameters.size()) {
        const std::size_t common = parameters[point.parameters.size()].common.value();
        double& value = point.parameters[common];
        if (parameters[common].lower >= 0)
            value = std::max(value, least_start * scales.typical_size(common, 0));
        point.parameters.push_back(double(value));
    }
}

Fitted settle_spreads(Fitted fitted, const std::vector<std::size_t>& free) {
    for (int refit = 0; refit < most_refits && !interrupted(); ++refit) {
        std::optional<Study> study = with_better_spreads(fitted, free);
        if (!study) break;
        Fitted next{std::make_shared<Problem>(std::move(*study), fitted.problem.get()), {}};
        next.point = fit_locally(*next.problem, fitted.point, {.free = free, .warm = true});
        if (!next.point.evaluated()) break;
        fitted = std::move(next);
    }
    return fitted;
}

std::optional<Spread> spread_of(const Assessment& assessment, std::size_t common) {
    const auto& term = assessment.objective().term<SpreadTerm>();
    const auto found = std::ranges::find(term.all(), common, &Variation::common);
    if (found == term.all().end()) return std::nullopt;
    const double floor =
        least_spread * own_error(*found, assessment.point().parameters, assessment.information());
    return Spread{found->spread, found->logarithmic,
                  assessment.parts(term)[std::size_t(found - term.all().begin())].spread_freedom,
                  found->spread < 2 * floor};
}

}  // namespace kinest
