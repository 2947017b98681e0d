#include "framework/estimation/local_fit.hpp"

#include "framework/estimation/parameter_nlp.hpp"

namespace kinest {
namespace {

FitPoint evaluate_at(Objective& objective, const FitPoint& start, const Vector& parameters) {
    Evaluation evaluation;
    if (objective.evaluate(parameters, false, evaluation)) return objective.point();
    return {.parameters = parameters, .noise = start.noise, .message = InputError({objective.fault()}).what()};
}

}  // namespace

FitPoint fit_locally(const Problem& problem, const FitPoint& start, const LocalFitOptions& options) {
    Objective objective(problem, start, options.rough);
    const std::vector<std::size_t> free = options.free.value_or(problem.free_parameters());
    if (free.empty()) {
        FitPoint point = evaluate_at(objective, start, start.parameters);
        point.converged = point.evaluated();
        return point;
    }
    ParameterNlp nlp(objective, start.parameters, free, options.logarithmic);
    Solution solution;
    try {
        solution = problem.study().solver->solve(nlp, {options.rough, options.warm});
    } catch (const Interruption&) {
        FitPoint point = nlp.best();
        point.message = "interrupted";
        return point;
    }
    if (!nlp.best().evaluated()) {
        return {.parameters = start.parameters, .noise = start.noise, .message = InputError({objective.fault()}).what()};
    }
    const Vector parameters = nlp.parameters_at(solution.x);
    FitPoint point = parameters == nlp.best().parameters ? nlp.best() : evaluate_at(objective, start, parameters);
    if (!point.evaluated()) point = nlp.best();
    point.converged = solution.converged;
    point.iterations = solution.iterations;
    point.message = solution.message;
    return point;
}

}  // namespace kinest
