#pragma once

#include <optional>
#include <string>
#include <vector>

#include "framework/data/table_files.hpp"

namespace kinest {

/// Brings the times of a study's tables to one unit, and those of an experiment to one origin.
class Timeline {
public:
    explicit Timeline(TableFiles& files) : files_(files) {}

    /// Converts the times of one experiment's tables in place, and notes how in their `reading`.
    /// Clock times and dates count from the earliest in `measured`, unless a `time_zero` is given.
    /// A table that cannot be converted is reported and emptied.
    void align(std::vector<std::optional<FileTable>>& measured,
               std::vector<std::optional<FileTable>>& logged, Faults& faults);

    /// The unit that times have now, or "" where nothing has named one.
    [[nodiscard]] std::string unit() const;

private:
    void convert(FileTable& table, double zero);
    std::string unit_of(const FileTable& table);
    void keep_to_one_unit(const FileTable& table, const std::string& unit);

    TableFiles& files_;
    /// Where the study declares no unit of time: the first that a file has named.
    std::string implied_unit_, implied_by_;
    std::string first_without_unit_, first_with_clock_;
};

/// A number, or `{"value", "unit"}` converted to base units.
double plain_quantity(const Node& quantity, const Units& units);

/// The rows in order of time; equal times keep their order.
std::vector<std::size_t> order_of(const Vector& times);

/// Puts times that miss `start` only by rounding on it.
void require_from_start(Vector& times, double start, const FileTable& table);

}  // namespace kinest
