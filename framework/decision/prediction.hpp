#pragma once

#include "framework/decision/outlook.hpp"

namespace kinest::decision {

/// Adds `planned_run`, `choices`, `prediction` with its tables, and `limits`, for the run under
/// these choices. Throws InputError where the model fails.
void add_prediction(Result& result, const Judge& judge, ConstSpan choices);

/// Each limit's ends, its probability and where it is most in danger, by name.
Node limits_node(const PlannedRun& run, const Outlook& outlook);

/// Warns where the run goes beyond the conditions that the data covered. Comes after
/// add_prediction().
void warn_of_extrapolation(Result& result, const PlannedRun& run, const Knowledge& knowledge,
                           ConstSpan choices);

/// Adds the files that the planned run read, and the warnings that it raised.
void add_inputs(Result& result, const PlannedRun& run);

}  // namespace kinest::decision
