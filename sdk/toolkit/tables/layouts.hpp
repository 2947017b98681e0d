#pragma once

#include "outline.hpp"
#include "time_axis.hpp"

namespace kinest::tables {

/// Where a row has its name or wavelength, and its value.
struct TripletPlaces {
    std::size_t name = 0, value = 0;
};

/// Nothing, unless each row holds one value with its time and its name or wavelength.
std::optional<TripletPlaces> find_triplets(const Outline& outline, const TableOptions& options,
                                           Source::Use use);

void read_triplets(const Outline& outline, TripletPlaces places, const TableOptions& options,
                   DataTable& table);

/// Reads a row for each time, or a column for each.
void read_grid(const Outline& outline, const TableOptions& options, Source::Use use,
               std::size_t threads, DataTable& table);

/// Whether the times look like wavelengths, and the wavelengths like times.
bool seem_swapped(const Vector& times, const Vector& wavelengths);

/// Whether the header holds the times. `keys` is what runs down the rows.
bool time_runs_across(const Outline& outline, const TimeAxis& keys, const TableOptions& options,
                      Source::Use use, std::vector<Warning>& warnings);

inline void set_times(DataTable& table, TimeAxis axis) {
    table.times = std::move(axis.times);
    table.clock = axis.clock;
    table.time_unit = std::move(axis.unit);
}

}  // namespace kinest::tables
