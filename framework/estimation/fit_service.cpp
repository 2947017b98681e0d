#include "framework/estimation/fit_service.hpp"

#include "framework/estimation/local_fit.hpp"
#include "framework/estimation/objective.hpp"
#include "framework/estimation/spectra/decomposition.hpp"
#include "framework/estimation/spectra/spectra_term.hpp"

namespace kinest {

FitService::FitService(const Problem& problem, FitPoint start, std::vector<std::size_t> free)
    : problem_(&problem),
      free_(std::move(free)),
      views_(problem.spectra_views()),
      start_(std::move(start)),
      spectra_(start_.spectra) {}

FitPoint FitService::start_at(const NoiseModel& noise, const Vector& parameters) const {
    return {.parameters = parameters, .noise = noise, .spectra = spectra_};
}

SpectralFit FitService::describe(const FitPoint& point) {
    SpectralFit out{point.parameters, {}, std::numeric_limits<double>::infinity()};
    Objective objective(*problem_, point);
    Evaluation evaluation;
    if (!objective.evaluate(point.parameters, /*derivatives=*/false, evaluation)) return out;
    FitPoint reached = objective.point();
    spectra_ = std::move(reached.spectra);
    out.deviance = reached.deviance;
    out.converged = point.converged;
    for (std::size_t source = 0; source < views_.size(); ++source) {
        out.blocks.push_back(kinest::decompose(objective.term<SpectraTerm>().block(source)));
    }
    return out;
}

const SpectralFit& FitService::device_only() {
    if (!device_only_) {
        FitPoint start = start_;
        start.noise = {};
        device_only_ = describe(fit_locally(*problem_, start, {.free = free_, .warm = true}));
    }
    return *device_only_;
}

SpectralFit FitService::fit(const NoiseModel& noise, const SpectralFit& start) {
    return describe(
        fit_locally(*problem_, start_at(noise, start.parameters), {.free = free_, .warm = true}));
}

SpectralFit FitService::decompose(const NoiseModel& noise, const Vector& parameters) {
    FitPoint point = start_at(noise, parameters);
    point.converged = true;
    return describe(point);
}

Vector FitService::fit_concentrations(const std::vector<Matrix>& targets, const Vector& start) {
    Study study = problem_->study();
    study.estimation.variance_per_column = false;
    for (Experiment& experiment : study.experiments) {
        experiment.spectra.clear();
        experiment.values.clear();
    }
    for (std::size_t index = 0; index < targets.size(); ++index) {
        const SpectraSource& source = problem_->spectra().sources.at(index);
        ValuesBlock& block = study.experiments[source.experiment].values.emplace_back();
        block.file = source.block->file;
        block.times = source.block->times;
        block.columns = source.species;
        block.values = targets[index];
        block.variances.assign(source.species.size(), std::numeric_limits<double>::quiet_NaN());
    }
    concentration_problem_ = std::make_unique<Problem>(
        std::move(study), concentration_problem_ ? concentration_problem_.get() : problem_);
    return fit_locally(*concentration_problem_, {.parameters = start},
                       {.free = free_, .warm = true})
        .parameters;
}

}  // namespace kinest
