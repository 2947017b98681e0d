#include "framework/estimation/local_fit.hpp"

#include "framework/estimation/parameter_nlp.hpp"
#include "framework/estimation/simultaneous.hpp"
#include "framework/runtime/tasks.hpp"

namespace kinest {
namespace {

/// In deviance. A second fit replaces the first only if it is better by more than a solver's slack.
constexpr double notable_gain = 1e-3;

/// In deviance. Data that show more of a coarse integration's error than this need a finer one.
constexpr double coarsest_precision = 1;

bool is_least_squares(const Problem& problem) {
    return !problem.has_spectra() && problem.values().plain;
}

FitPoint evaluate_at(Objective& objective, const FitPoint& start, const Vector& parameters) {
    Evaluation evaluation;
    if (objective.evaluate(parameters, /*derivatives=*/false, evaluation)) return objective.point();
    return {.parameters = parameters,
            .noise = start.noise,
            .message = InputError({objective.fault()}).what()};
}

FitPoint with_status_of(const FitPoint& end, FitPoint point) {
    point.iterations = end.iterations;
    if (point.evaluated()) point.message = end.message;
    return point;
}

FitPoint solve(const Problem& problem, const FitPoint& start, Objective& objective,
               ParameterNlp& nlp, const LocalFitOptions& options) {
    Solution solution;
    try {
        solution = problem.study().solver->solve(nlp, {options.rough, options.warm});
    } catch (const Interruption&) {
        FitPoint point = nlp.best();
        point.message = interrupted() ? "interrupted" : "it fell too slowly to become the best";
        return point;
    }
    if (!nlp.best().evaluated()) {
        return {.parameters = start.parameters,
                .noise = start.noise,
                .message = InputError({objective.fault()}).what()};
    }
    const Vector parameters = nlp.parameters_at(solution.x);
    FitPoint point = parameters == nlp.best().parameters
                         ? nlp.best()
                         : evaluate_at(objective, start, parameters);
    if (!point.evaluated()) point = nlp.best();
    point.converged = solution.converged;
    point.iterations = solution.iterations;
    point.message = solution.message;
    return point;
}

/// The solver sees the parameters alone, and each evaluation is a simulation.
FitPoint fit_sequentially(const Problem& problem, const FitPoint& start,
                          const std::vector<std::size_t>& free, LocalFitOptions options) {
    Objective objective(problem, start, options.rough);
    if (options.coarse) objective.coarsen();
    if (free.empty()) {
        FitPoint point = evaluate_at(objective, start, start.parameters);
        point.converged = point.evaluated();
        return point;
    }
    ParameterNlp nlp(objective, start.parameters, free,
                     options.logarithmic ? ParameterNlp::Logarithms::positive
                                         : ParameterNlp::Logarithms::declared);
    if (options.rival) nlp.race_against(*options.rival);
    if (options.tether) nlp.tether(options.tether->anchor, options.tether->pull);
    if (options.hasty && !options.logarithmic) nlp.hasten();
    FitPoint end = solve(problem, start, objective, nlp, options);
    const bool too_coarse =
        options.coarse && !options.tether && nlp.precision() > coarsest_precision;
    if (!too_coarse && !nlp.is_hasty()) return end;
    options.coarse = options.hasty = false;
    if (!too_coarse && !end.converged && end.iterations > 0) {
        objective.refine();
        return with_status_of(end, evaluate_at(objective, start, end.parameters));
    }
    FitPoint finer = fit_sequentially(problem, end, free, options);
    finer.iterations += end.iterations;
    return finer;
}

/// Spectra, and values under noise that is not plain, magnify any gap in the constraints, so that a
/// solver of the simultaneous form wanders unless it starts near a minimum.
FitPoint approach(const Problem& problem, const FitPoint& start,
                  const std::vector<std::size_t>& free) {
    if (is_least_squares(problem) ||
        !dynamic_cast<const ConstrainedSolver*>(problem.study().solver.get()))
        return start;
    const FitPoint near = fit_sequentially(problem, start, free, {.rough = true});
    return near.evaluated() ? near : start;
}

}  // namespace

FitPoint fit_locally(const Problem& problem, const FitPoint& start,
                     const LocalFitOptions& options) {
    const std::vector<std::size_t> free = options.free.value_or(problem.free_parameters());
    // Near a minimum, and for a search's many draws, the sequential form is the cheaper one.
    const bool simultaneous = !free.empty() && !options.warm && !options.logarithmic &&
                              (!options.rough || is_least_squares(problem));
    const auto reached = simultaneous ? fit_simultaneously(problem, approach(problem, start, free),
                                                           free, options.rough)
                                      : std::nullopt;
    if (!reached) return fit_sequentially(problem, start, free, options);

    // One test of optimality serves every solver and discretizer, and usually passes at once.
    LocalFitOptions finishing = options;
    finishing.warm = reached->converged;
    FitPoint point = fit_sequentially(problem, *reached, free, finishing);
    point.iterations += reached->iterations;
    if (point.converged && reached->converged) return point;
    FitPoint other = fit_sequentially(problem, start, free, options);
    return other.objective < point.objective - notable_gain || !point.evaluated() ? other : point;
}

}  // namespace kinest
