#include <cmath>

#include "framework/estimation/values/values_assessment.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// In standard errors. A smaller move changes no conclusion.
constexpr double notable_shift = 0.2;

}  // namespace

void add_mesh_warning(Result& result, const Assessment& assessment) {
    const Problem& problem = assessment.problem();
    const FitPoint& point = assessment.point();
    Objective refined(problem, point);
    refined.samples() = assessment.objective().samples();
    bool meshed = false;
    for (std::size_t e = 0; e < problem.runs().size(); ++e) {
        if (!problem.runs()[e].system) continue;
        auto values = refined.simulator(e).refined_values(
            gather(point.parameters, problem.runs()[e].parameters));
        if (values) refined.samples()[e].values = std::move(*values);
        meshed = meshed || values.has_value();
    }
    if (!meshed) return;
    Objective given(problem, point);
    given.samples() = assessment.objective().samples();
    refined.term<ValuesTerm>().hold(values_term(assessment).unknowns());
    Evaluation coarse, fine;
    double worst = std::numeric_limits<double>::infinity();
    if (given.score(point.parameters, /*derivatives=*/true, coarse) &&
        refined.score(point.parameters, /*derivatives=*/true, fine)) {
        add_scaled(fine.gradient, -1, coarse.gradient);
        const Vector shifts = multiply(assessment.response(), fine.gradient);
        worst = 0;
        for (const std::size_t index : assessment.free()) {
            worst = std::max(worst, std::abs(shifts[index]) /
                                        (2 * assessment.covariance().standard_error(index)));
        }
    }
    if (worst < notable_shift) return;
    result.warn(
        {"coarse_mesh", "The mesh is too coarse: a finer one would move the parameters by up to " +
                            to_text(worst, 2) +
                            " standard errors. Give more `elements`, or leave that option out."});
}

}  // namespace kinest
