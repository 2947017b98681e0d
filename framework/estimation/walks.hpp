#pragma once

#include <string>

#include "framework/estimation/search_state.hpp"

namespace kinest {

/// The second stage of a search, for problems with many minima: independent walks from minimum to
/// minimum, until enough of them end at the best one. Returns why that did not come about, or "".
std::string walk_until_convinced(SearchState& search);

}  // namespace kinest
