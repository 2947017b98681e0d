#pragma once

#include "outline.hpp"
#include "time_axis.hpp"

namespace kinest::tables {

/// Where a row has its name or wavelength, and its value.
struct TripletPlaces {
    std::size_t name = 0, value = 0;
    /// The columns, if any, with each value's unit and deviation.
    std::optional<std::size_t> unit, deviation;
    /// The columns that tell runs or replicates apart.
    std::vector<std::size_t> labels;
};

/// Nothing, unless each row holds one value with its time and its name or wavelength.
std::optional<TripletPlaces> find_triplets(const Outline& outline, const TableOptions& options,
                                           Source::Use use);

void read_triplets(const Outline& outline, const TripletPlaces& places, const TableOptions& options,
                   Source::Use use, DataTable& table);

/// Swaps the axes of triplets whose wavelengths came first, and says whether it has.
bool settle_triplet_axes(const Outline& outline, const TableOptions& options, DataTable& table);

/// Reads a row for each time, or a column for each.
void read_grid(const Outline& outline, const TableOptions& options, Source::Use use,
               std::size_t threads, DataTable& table);

/// Where a table that was read with time down its rows, or with named rows, holds spectra and no
/// times, gives it a row per spectrum and returns true.
bool settle_untimed(const Outline& outline, const TableOptions& options, Source::Use use,
                    DataTable& table);

/// Whether numbers run one way, far from zero, as wavelengths and wavenumbers do.
bool like_wavelengths(const Vector& axis);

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
