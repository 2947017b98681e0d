#pragma once

#include <vector>

#include "equations.hpp"
#include "kinest/toolkit/reactor.hpp"

namespace kinest::reactor {

/// Replaces the species of fast equilibria by the totals that these conserve. The species must be
/// the first of the states, and their rates must leave out dilution. Throws InputError.
void eliminate_equilibria(Equations& equations, const std::vector<FastEquilibrium>& equilibria);

}  // namespace kinest::reactor
