#pragma once

#include <string>

#include "framework/data/table_files.hpp"

// Times that a table's own column does not give in full.
namespace kinest {

/// In seconds.
inline constexpr double hour = 3600, day = 24 * hour;

/// Makes dates of a spreadsheet's day numbers, and joins times to their dates, units or other parts
/// in further columns. `entry` is the study's, which may say that the numbers are meant otherwise.
void read_calendar(DataTable& table, const Node& entry, const Units& units);

/// Whether the entry's `reader` has an `interval` or `times`.
bool gives_times(const Node& entry);

/// Puts those in place of the table's own. Throws InputError, also where a series has neither.
void apply_given_times(FileTable& table, TableFiles& files);

/// Seconds since 1970, from a spreadsheet's number of a day.
double seconds_of_day_number(double days);

}  // namespace kinest
