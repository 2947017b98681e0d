#pragma once

#include "framework/decision/design/design_model.hpp"

namespace kinest::decision {

/// Plans the runs that narrow the errors most, and adds `design` and `choices` to the result.
/// Throws InputError.
void add_design(Result& result, const Contender& planned);

/// The same for the runs that best tell two rivals apart.
void add_discrimination(Result& result, const Contender& leader, const Contender& rival);

}  // namespace kinest::decision
