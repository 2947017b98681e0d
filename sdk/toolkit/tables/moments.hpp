#pragma once

#include <optional>
#include <string_view>

#include "kinest/reader.hpp"

namespace kinest::tables {

/// A time as one cell gives it. Some forms can be read in two ways, which the whole axis settles.
struct Moment {
    DataTable::Clock clock = DataTable::Clock::none;
    /// With the day first, or as h:m. NaN where that is impossible.
    double first = 0;
    /// With the month first, or as m:s.
    double second = 0;
    /// The seconds in the unit that follows a number, or 0.
    double unit = 0;

    bool operator==(const Moment&) const = default;
};

/// A clock time, a date with or without one, or a number with a unit of time. No bare number.
std::optional<Moment> read_moment(std::string_view cell);

}  // namespace kinest::tables
