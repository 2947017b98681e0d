#pragma once

#include <vector>

#include "framework/estimation/assessment.hpp"

namespace kinest {

/// A shared parameter for which the runs need values that differ by more than their errors.
struct RunDifference {
    std::size_t parameter = 0;
    /// How many times what the errors explain the runs' values scatter.
    double scatter = 0;
    /// The runs with the lowest and the highest value, and those values to first order.
    std::size_t lowest_run = 0, highest_run = 0;
    double lowest = 0, highest = 0;
};

/// Lets each shared parameter in turn take its own value in every run, on the linearised model. The
/// clearest difference comes first.
std::vector<RunDifference> run_differences(const Assessment& assessment);

}  // namespace kinest
