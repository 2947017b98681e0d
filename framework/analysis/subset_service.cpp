#include "framework/analysis/subset_service.hpp"

#include <cmath>

#include "framework/analysis/known_variances.hpp"
#include "framework/estimation/estimate.hpp"
#include "framework/estimation/parameter_scales.hpp"
#include "framework/estimation/prior_term.hpp"
#include "framework/estimation/spectra/spectra_assessment.hpp"
#include "framework/estimation/values/settle_values.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "framework/study/tasks.hpp"

namespace kinest {
namespace {

std::vector<Candidate> candidates_of(const Problem& problem) {
    const ParameterScales scales(problem);
    std::vector<Candidate> candidates;
    for (const std::size_t index : problem.free_parameters()) {
        const Parameter& declared = problem.study().parameters[index];
        const double size =
            declared.value != 0 ? std::abs(declared.value) : scales.typical_size(index, 0);
        candidates.push_back({parameter_label(problem.study(), index), declared.value,
                              declared.lower, declared.upper, size, declared.uncertainty});
    }
    return candidates;
}

/// For each block of spectra, the sum of squares of the concentrations last simulated.
Vector concentration_squares(const Objective& objective) {
    Vector squares;
    for (const SpectraSource& source : objective.problem().spectra().sources) {
        const Matrix& values = objective.samples()[source.experiment].values;
        squares.push_back(squared_norm(select_columns(values, source.outputs).values()));
    }
    return squares;
}

/// A root of `information`. Each column keeps its digits, whatever the parameter's unit.
Matrix square_root(Matrix information) {
    const std::size_t count = information.rows();
    Vector scales(count);
    for (std::size_t i = 0; i < count; ++i) scales[i] = std::sqrt(information(i, i));
    for (std::size_t j = 0; j < count; ++j) {
        for (std::size_t i = 0; i < count; ++i) {
            if (scales[i] * scales[j] > 0) information(i, j) /= scales[i] * scales[j];
        }
    }
    const auto [values, vectors] = symmetric_eigensystem(information);
    Matrix root = transpose(vectors);
    for (std::size_t j = 0; j < count; ++j) {
        for (std::size_t i = 0; i < count; ++i)
            root(i, j) *= std::sqrt(std::max(values[i], 0.0)) * scales[j];
    }
    return root;
}

}  // namespace

SubsetService::SubsetService(const Problem& problem)
    : free_(problem.free_parameters()), candidates_(candidates_of(problem)) {
    problem_ = std::make_unique<Problem>(without_variation(problem.study()), &problem);
    if (has_known_noise(problem)) return;
    const std::unique_ptr<Problem> given = std::move(problem_);
    const Estimate full = estimate(*given);
    const Assessment found(full.fitted(*given), full.best(), free_);
    if (problem.has_spectra() && found_model_noise(found))
        concentration_squares_ = concentration_squares(found.objective());
    Study known = with_known_variances(found);
    known.estimation.least_squares = false;
    problem_ = std::make_unique<Problem>(std::move(known), &problem);
    noise_ = {problem_->study().variance->known({}), false};

    const Assessment reference(*problem_, {full.best().parameters, noise_, full.best().spectra},
                               free_);
    for (std::size_t source = 0; source < noise_.blocks.size(); ++source) {
        const BlockFit& block = spectra_term(reference).block(source);
        deviance_offset_ += block.deviance() - block.chi_square();
    }
}

Matrix SubsetService::sensitivities(const Vector& parameters) {
    FitPoint point{problem_->guess(), noise_};
    for (std::size_t i = 0; i < free_.size(); ++i) point.parameters[free_[i]] = parameters.at(i);
    if (!concentration_squares_.empty()) {
        Objective objective(*problem_, point);
        if (!objective.simulate(point.parameters, /*sensitivities=*/false))
            throw InputError({objective.fault()});
        const Vector squares = concentration_squares(objective);
        for (std::size_t source = 0; source < squares.size(); ++source) {
            if (!(concentration_squares_[source] > 0)) continue;
            for (double& variance : point.noise.blocks[source].species)
                variance *= squares[source] / concentration_squares_[source];
        }
    }
    const Assessment assessment(*problem_, point, free_);
    return square_root(select_rows(select_columns(assessment.information(), free_), free_));
}

Study SubsetService::restricted(Study study, const Subset& subset) const {
    for (std::size_t i = 0; i < free_.size(); ++i) {
        Parameter& parameter = study.parameters[free_[i]];
        if (!subset.lower.empty()) parameter.lower = std::max(parameter.lower, subset.lower.at(i));
        if (!subset.upper.empty()) parameter.upper = std::min(parameter.upper, subset.upper.at(i));
        parameter.value = subset.start.at(i);
        parameter.fixed = std::ranges::find(subset.fitted, i) == subset.fitted.end();
    }
    return study;
}

Node SubsetService::fit_one(const Subset& subset) const {
    Study study = restricted(problem_->study(), subset);
    if (!subset.search) study.estimation.starts = 1;
    const Problem problem(std::move(study), problem_.get());
    const Estimate found = estimate(problem);
    if (interrupted()) return {};
    const Assessment assessment(problem, found.best(), found.free);
    Vector errors;
    // A held parameter's prior still counts, or fitting it would seem to cost something.
    double objective = found.best().objective - deviance_offset_;
    for (const std::size_t index : free_) {
        const Parameter& declared = problem.study().parameters[index];
        errors.push_back(declared.fixed ? NAN : assessment.covariance().standard_error(index));
        if (declared.fixed && declared.prior)
            objective += prior_deviance(*declared.prior, declared.value);
    }
    return Node::object({{"parameters", gather(found.best().parameters, free_)},
                         {"objective", objective},
                         {"errors", errors},
                         {"converged", found.best().converged}});
}

std::vector<SubsetFit> SubsetService::fit(const std::vector<Subset>& subsets) {
    const auto outcomes = run_tasks(problem_->study(), "Fitting subsets", subsets.size(),
                                    [&](std::size_t index) { return fit_one(subsets[index]); });
    std::vector<SubsetFit> fits;
    for (std::size_t index = 0; index < subsets.size(); ++index) {
        const Node& fit = outcomes[index].result;
        if (fit.is_null()) {
            fits.push_back(
                {.parameters = subsets[index].start, .standard_errors = Vector(free_.size(), NAN)});
        } else {
            fits.push_back({fit["parameters"].numbers(), fit["objective"].number(),
                            fit["errors"].numbers(), fit["converged"].boolean()});
        }
    }
    return fits;
}

}  // namespace kinest
