#include "framework/analysis/uncertainty.hpp"

#include <cmath>

#include "framework/estimation/local_fit.hpp"
#include "framework/estimation/spectra/spectra_assessment.hpp"
#include "framework/posterior/posterior.hpp"

namespace kinest {
namespace {

/// In standard errors. Further off, a fit with free signs has found another minimum.
constexpr double furthest_move = 6;

/// Whether non-negativity holds some spectrum at zero, by no more than noise explains.
bool touches_zero(const Assessment& assessment) {
    return assessment.problem().study().spectra.nonnegative && assessment.pressed().empty() &&
           std::ranges::any_of(spectra_term(assessment).sets(),
                               [](const SetFit& set) { return !set.bound_forces().empty(); });
}

bool is_near(const FitPoint& point, const Assessment& assessment) {
    return std::ranges::none_of(assessment.free(), [&](std::size_t index) {
        return std::abs(point.parameters[index] - assessment.point().parameters[index]) >
               furthest_move * assessment.covariance().standard_error(index);
    });
}

}  // namespace

UncertaintyRequest requested_uncertainty(const Study& study) {
    const Node& settings = study.settings["uncertainty"];
    return {settings["profile"] == Node(true), std::size_t(settings["bootstrap"].number_or(0)),
            std::size_t(settings["posterior"].number_or(0))};
}

void add_uncertainty(Result& result, const Assessment& assessment, UncertaintyRequest request,
                     const std::vector<FitPoint>& minima) {
    const bool wanted = request.profile || request.bootstrap > 0 || request.posterior > 0;
    if (assessment.free().empty() || !wanted) return;
    const auto add = [&](const Assessment& basis) {
        if (request.profile) add_profile_intervals(result, basis);
        if (request.bootstrap > 0) add_bootstrap_intervals(result, basis, request.bootstrap);
        if (request.posterior > 0) {
            add_posterior(result, basis, minima.empty() ? std::vector{assessment.point()} : minima,
                          request.posterior);
        }
    };
    if (!touches_zero(assessment)) return add(assessment);

    // Profiles and the posterior would take the noise that presses on the bound for information,
    // and a bootstrap would add its bias a second time.
    Study study = assessment.problem().study();
    study.spectra.nonnegative = false;
    const Problem problem(std::move(study), &assessment.problem());
    const FitPoint point =
        fit_locally(problem, assessment.point(), {.free = assessment.free(), .warm = true});
    if (!point.converged || !is_near(point, assessment)) return add(assessment);
    add(Assessment(problem, point, assessment.free()));
}

}  // namespace kinest
