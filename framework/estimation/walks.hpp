#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "framework/estimation/minima.hpp"
#include "framework/estimation/trials.hpp"

namespace kinest {

/// What the two stages of a search share.
struct SearchState {
    SearchState(const Problem& of, const FitPoint& from, const std::vector<std::size_t>& fitted)
        : problem(of),
          guess(from),
          free(fitted),
          starts(of, fitted),
          minima(of, starts, fitted, /*rough=*/true),
          trials(of) {}

    const Problem& problem;
    const FitPoint& guess;
    const std::vector<std::size_t>& free;
    StartPoints starts;
    Minima minima;
    Trials trials;
    /// How many random draws have been used.
    std::size_t draws = 0;
};

/// The second stage of a search, for problems with many minima: independent walks from minimum to
/// minimum, until enough of them end at the best one. Returns why that did not come about, or "".
std::string walk_until_convinced(SearchState& search);

}  // namespace kinest
