#include "plates.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/text.hpp"
#include "plate_layouts.hpp"
#include "scans.hpp"

namespace kinest::readers {
namespace {

using Cycle = PlateRead::Cycle;

constexpr double unread = std::numeric_limits<double>::quiet_NaN();

/// NaN for a well that was not read or is masked, infinite beyond the detector's range.
std::optional<double> read_well(std::string_view cell) {
    if (const auto number = number_in(cell)) return number;
    if (is_gap(cell)) return unread;
    const std::string word = lower_case(cell);
    for (const char* off_scale : {"ovrflw", "over", "overflow", "#sat", "#high"})
        if (word == off_scale) return HUGE_VAL;
    for (const char* missing :
         {"?????", "invalid", "masked", "missed", "noread", "path?", "range?", "#low", "under"})
        if (word == missing) return unread;
    // Gen5 sets a masked value between asterisks.
    if (word.starts_with('*') && word.ends_with('*')) return unread;
    return std::nullopt;
}

double read_temperature(std::string_view cell) {
    if (cell.ends_with("°C")) cell = trim(cell.substr(0, cell.size() - std::string("°C").size()));
    return number_in(cell).value_or(unread);
}

TimeAxis times_of(const PlateRead& read, const TextGrid& grid) {
    std::vector<std::string> cells;
    for (const Cycle& cycle : read.cycles) cells.emplace_back(cycle.time);
    TableOptions options;
    options.clock = "m:s";
    return read_times(cells, options, grid.at(read.cycles.front().row));
}

/// Columns for the temperature, if it was measured, and for each well that has a cell. `room` is
/// the number of cells that the file's tables may still take.
void fill(const PlateRead& read, std::span<const Cycle> cycles, const TextGrid& grid,
          std::size_t& room, DataTable& table) {
    const bool has_temperature = std::ranges::any_of(
        cycles, [](const Cycle& cycle) { return read_temperature(cycle.temperature) > 0; });
    if (has_temperature) table.headers.emplace_back("Temperature (°C)");
    std::vector<std::size_t> used;
    for (const Cycle& cycle : cycles)
        for (const PlateRead::Value& value : cycle.values) used.push_back(value.well);
    std::ranges::sort(used);
    used.erase(std::unique(used.begin(), used.end()), used.end());
    for (const std::size_t well : used) table.headers.push_back(read.wells[well]);
    if (cycles.size() * table.headers.size() > room)
        throw InputError(
            grid.at(cycles.front().row),
            "The plate is past the limit of " + std::to_string(max_table_cells) + " cells.");

    room -= cycles.size() * table.headers.size();
    table.values.reset(cycles.size(), table.headers.size(), unread);
    table.unreadable.resize(table.headers.size());
    for (std::size_t i = 0; i < cycles.size(); ++i) {
        table.lines.push_back(grid.at(cycles[i].row).line);
        if (has_temperature) table.values(i, 0) = read_temperature(cycles[i].temperature);
        for (const auto& [well, cell, row] : cycles[i].values) {
            const std::size_t j = std::size_t(std::ranges::lower_bound(used, well) - used.begin()) +
                                  std::size_t(has_temperature);
            if (const auto number = read_well(cell))
                table.values(i, j) = *number;
            else if (table.unreadable[j].message.empty())
                table.unreadable[j] = {grid.at(row), shown(cell) + " in well " + read.wells[well] +
                                                         " is not a number. Correct or empty it."};
        }
    }
}

/// A table for each stretch of rising times.
void add_tables(const PlateRead& read, const TextGrid& grid, std::size_t& room,
                std::vector<DataTable>& tables) {
    const TimeAxis axis = times_of(read, grid);
    std::vector<std::size_t> starts;
    for (std::size_t i = 0; i < axis.times.size(); ++i)
        if (i == 0 || axis.times[i] <= axis.times[i - 1]) starts.push_back(i);
    const std::size_t count = starts.size();
    if ((count > 1 && 2 * count > axis.times.size()) || tables.size() + count > max_runs)
        throw InputError(grid.at(read.cycles[starts.back()].row),
                         "The times do not rise from read to read. Export each wavelength as a "
                         "table of its own, with a column or a row for each well.");
    starts.push_back(axis.times.size());
    for (std::size_t k = 0; k < count; ++k) {
        const auto part = [&](const auto& all) {
            return std::span(all).subspan(starts[k], starts[k + 1] - starts[k]);
        };
        DataTable& table = tables.emplace_back();
        table.times.assign(part(axis.times).begin(), part(axis.times).end());
        table.clock = axis.clock;
        table.time_unit = axis.unit;
        table.time_header = read.time_heading;
        table.holds = Source::Use::values;
        // Magellan lists its labels above the one table that holds them all.
        table.title = read.titles.size() >= count
                          ? read.titles[read.titles.size() - count + k]
                          : std::string(trim(read.titles.back() + " Lm" + std::to_string(k + 1)));
        fill(read, part(read.cycles), grid, room, table);
        table.reading.set("layout", "a plate's wells");
        if (!table.title.empty()) table.reading.set("read", table.title);
    }
}

}  // namespace

bool is_plate_export(std::string_view bytes) {
    constexpr std::size_t header_lines = 200;
    const std::string head = "\n" + join(first_lines(bytes, header_lines), "\n");
    const auto has = [&](std::string_view part) { return holds(head, part); };
    const bool softmax = head.starts_with("\n##BLOCKS=") || head.starts_with("\n\"##BLOCKS=") ||
                         (has("\nPlate:") && (has("PlateFormat") || has("TimeFormat")));
    const bool biotek = (has("Software Version") && (has("Reader Type") || has("Plate Number"))) ||
                        has("Procedure Details") || (has("A1") && has("Time\tT° ")) ||
                        (has("A1") && has("Kinetic read"));
    const bool tecan = has("Tecan i-control") || has("SparkControl") || has("Well positions") ||
                       (has("Cycle Nr.") && has("Time ["));
    return softmax || biotek || tecan;
}

DataTable read_plate(const SourceFile& file) {
    const TextGrid grid(file);
    std::vector<DataTable> tables;
    std::size_t room = max_table_cells;
    for (const PlateRead& read : find_plate_reads(grid)) add_tables(read, grid, room, tables);
    if (tables.empty())
        throw InputError(
            {file.name},
            "This is a plate reader's export, but no kinetic read was found in it: no wells with "
            "their times, in columns, in rows or in grids. Endpoints, spectral scans and several "
            R"(reads per well are not read. For a plain table within it, set the reader's )"
            R"("first_line" and "last_line".)");
    return with_further(std::move(tables));
}

}  // namespace kinest::readers
