#pragma once

#include <string>
#include <vector>

#include "framework/estimation/assessment.hpp"

namespace kinest {

/// The clearest sign that the residuals of the values are not the noise that the fit assumes.
struct ValuePattern {
    /// The chance of so clear a sign under a right model, with all tests allowed for.
    double chance = 1;
    /// Such as "a smooth trend".
    std::string sign;
    /// The columns that show it, as "A in run1.csv"; none where it shows only in all together.
    std::vector<std::string> columns;
};

/// By a smooth trend, runs of signs, the pure error of replicates, and serial correlation.
ValuePattern find_value_pattern(const Assessment& assessment);

/// The columns whose noise has been given a memory as long as their record, which a wrong model
/// would cause too.
std::vector<std::string> columns_with_slow_noise(const Assessment& assessment);

}  // namespace kinest
