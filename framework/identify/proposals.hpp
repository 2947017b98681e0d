#pragma once

#include <functional>
#include <vector>

#include "framework/identify/incremental.hpp"

// Which combinations are worth a simultaneous fit, and where that fit should start.
namespace kinest::identify {

/// The combinations with the best sums of incremental AICc, at the incremental estimates.
std::vector<Combination> favoured_combinations(const Scheme& scheme,
                                               const IncrementalStep& incremental);

/// The laws that come nearest to a fit of mass action, for a start without an incremental step.
/// Throws InputError.
Combination nearest_to_mass_action(const Scheme& scheme);

/// `parent` with one reaction's law replaced, for each replacement that is `wanted`. The new law
/// starts as near as it can come to the old one. Of a reaction's many candidates, only those that
/// come nearest and those that the incremental step favours are proposed.
std::vector<Combination> neighbours(const Scheme& scheme, const IncrementalStep& incremental,
                                    const Combination& parent,
                                    const std::function<bool(const Choice&)>& wanted);

}  // namespace kinest::identify
