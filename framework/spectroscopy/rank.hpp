#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "framework/spectroscopy/components.hpp"
#include "framework/study/study.hpp"

namespace kinest {

/// The most components that the absorbing species can show in one experiment: the rank of the
/// stoichiometry, the initial charge and the feeds together.
std::size_t expected_rank(const Study& study, const Experiment& experiment);

/// What the rank of a block says, and what to do about it. A bare file has no `expected` rank.
std::string interpret_rank(const Components& found, std::optional<std::size_t> expected,
                           const SpectraBlock& block);

}  // namespace kinest
