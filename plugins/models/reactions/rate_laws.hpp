#pragma once

#include <vector>

#include "kinest/toolkit/reactor.hpp"

namespace kinest {

/// The rate of each of the model's `reactions`, which are also entered in the description.
std::vector<formula::Term> read_rate_laws(const Node& reactions, const KineticsContext& context);

}  // namespace kinest
