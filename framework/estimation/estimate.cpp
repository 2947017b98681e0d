#include "framework/estimation/estimate.hpp"

#include "framework/estimation/procedure.hpp"
#include "framework/estimation/values/settle_values.hpp"

namespace kinest {
namespace {

Estimate estimate_as_given(const Problem& problem) {
    Procedure procedure(problem);
    procedure.find_minima();
    procedure.choose_variances();
    procedure.minimize_least_squares();
    procedure.finish();
    procedure.judge_twins();
    procedure.release_signs();
    return procedure.take();
}

}  // namespace

FitPoint initial_point(const Problem& problem) {
    FitPoint point{.parameters = problem.guess()};
    if (!problem.has_spectra()) return point;
    point.noise.blocks = problem.study().variance->known(problem.spectra_views());
    point.noise.estimate_device = point.noise.blocks.empty();
    for (Variances& block : point.noise.blocks) std::ranges::fill(block.species, 0.0);
    return point;
}

Estimate estimate(const Problem& problem) { return settle_values(problem, estimate_as_given); }

Estimate estimate_variances(const Problem& problem) {
    Procedure procedure(problem);
    procedure.find_minima();
    procedure.choose_variances();
    procedure.finish_variances();
    return procedure.take();
}

}  // namespace kinest
