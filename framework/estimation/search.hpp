#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "framework/estimation/minima.hpp"

namespace kinest {

struct Search {
    /// Roughly located, best first; never empty.
    std::vector<Minimum> minima;
    std::size_t starts = 0;
    /// Why there is no good reason to think that the best minimum is among them, or "".
    std::string doubt;
};

/// Looks for minima from many starts, as many as the study's `starts` asks. The result is the same
/// for any executor and number of workers, unless a time limit ends it. Throws InputError where no
/// start can be evaluated.
Search search_minima(const Problem& problem, const FitPoint& guess,
                     const std::vector<std::size_t>& free);

/// Runs fits through the study's executor. A fit skipped after an interrupt is not evaluated.
std::vector<FitPoint> run_fits(const Study& study, const std::string& label, std::size_t count,
                               const std::function<FitPoint(std::size_t)>& fit);

}  // namespace kinest
