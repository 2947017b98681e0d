#pragma once

#include "framework/decision/choice_search.hpp"
#include "framework/decision/outlook.hpp"

namespace kinest::decision {

/// Finds the best choices, and adds them to the result with `optimum`, the run's prediction and the
/// tables that map its surroundings. Throws InputError.
void add_optimum(Result& result, const Judge& judge);

/// The search of a plan's choices, repeated for `runs`, as far as the plan alone decides it.
ChoiceProblem choice_problem(const PlannedRun& run, std::size_t runs = 1);

/// Says which limits no choices can meet, or else that they conflict. Marks the result
/// `infeasible`.
void explain_infeasible(Result& result, const Judge& judge, ConstSpan nearest);

/// The outcome and the limits along each choice, and for two choices over both.
void add_choice_maps(Result& result, const Judge& judge, ConstSpan best);

}  // namespace kinest::decision
