#pragma once

#include <optional>
#include <vector>

#include "framework/estimation/assessment.hpp"
#include "framework/estimation/values/noise_choice.hpp"

// Parameters that vary between runs. A study as read has the common value alone. A fit appends one
// parameter for each run, whose prior is about the common value.
namespace kinest {

/// Gives one experiment a parameter of its own in place of a shared one, and returns its index.
std::size_t give_own_value(Study& study, std::size_t experiment, std::size_t shared);

/// Whether a parameter among `free` varies, and the runs have no values of their own yet.
bool awaits_own_values(const Problem& problem, const std::vector<std::size_t>& free);

/// A copy of the problem's study in which they have, with spreads that hardly hold them. `free`
/// gains them.
Study with_own_values(const Problem& problem, ConstSpan values, std::vector<std::size_t>& free);

/// Lengthens a point to all parameters of such a study. Each run starts at the common value.
void start_own_values(const Problem& problem, FitPoint& point);

/// Estimates the spreads by restricted maximum likelihood, and refits under them.
Fitted settle_spreads(Fitted fitted, const std::vector<std::size_t>& free);

struct Spread {
    /// The standard deviation between runs, in base units or of the logarithm.
    double deviation = 0;
    bool logarithmic = false;
    /// The degrees of freedom to which it is known.
    double freedom = 0;
    /// The runs differ by no more than their own errors, and `deviation` is a mere floor.
    bool negligible = false;
};

/// Nothing unless the parameter varies.
std::optional<Spread> spread_of(const Assessment& assessment, std::size_t common);

}  // namespace kinest
