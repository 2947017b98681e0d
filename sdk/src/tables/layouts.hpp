#pragma once

#include "outline.hpp"
#include "time_axis.hpp"

namespace kinest::tables {

/// Whether rows of three cells are a time, a name or wavelength, and a value.
bool holds_triplets(const Outline& outline, const TableOptions& options, Source::Use use);

void read_triplets(const Outline& outline, const TableOptions& options, DataTable& table);

/// Reads a row for each time, or a column for each.
void read_grid(const Outline& outline, const TableOptions& options, Source::Use use,
               std::size_t threads, DataTable& table);

/// Whether the header holds the times. `keys` is what runs down the rows.
bool time_runs_across(const Outline& outline, const TimeAxis& keys, const TableOptions& options,
                      Source::Use use, std::vector<Warning>& warnings);

inline void set_times(DataTable& table, TimeAxis axis) {
    table.times = std::move(axis.times);
    table.clock = axis.clock;
    table.time_unit = std::move(axis.unit);
}

}  // namespace kinest::tables
