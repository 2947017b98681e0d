#pragma once

#include <cstddef>
#include <optional>

#include "framework/estimation/problem.hpp"

namespace kinest {

/// The rate constants that the samples can tell apart: from one that only just acts within the
/// longest experiment, to one that is over by the first sample.
struct RateRange {
    double slowest = 0, fastest = 0;
};

class ParameterScales {
public:
    explicit ParameterScales(const Problem& problem);

    /// Nothing where the parameter is no rate constant.
    [[nodiscard]] std::optional<RateRange> rate_range(std::size_t parameter) const;

    /// A positive size for the parameter near `value`, also where that is zero.
    [[nodiscard]] double typical_size(std::size_t parameter, double value) const;

private:
    const Study* study_;
    double first_time_ = 0, last_time_ = 0;
    double concentration_ = 0;
};

}  // namespace kinest
