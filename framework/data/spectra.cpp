#include "framework/data/spectra.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "framework/data/preprocess.hpp"
#include "framework/data/timeline.hpp"
#include "framework/data/values_selection.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

Matrix on_grid(const std::vector<ReferenceSpectrum>& known, const Vector& wavelengths) {
    Matrix rows(known.size(), wavelengths.size());
    for (std::size_t k = 0; k < known.size(); ++k) {
        const Vector values = known[k].on(wavelengths);
        for (std::size_t j = 0; j < values.size(); ++j) rows(k, j) = values[j];
    }
    return rows;
}

Vector covering_row(const SpectraGrid& grid, std::size_t k, const ReferenceSpectrum& known,
                    const FileTable& table) {
    Vector row;
    for (std::size_t j = 0; j < grid.wavelengths.size(); ++j) {
        row.push_back(grid.known(k, j));
        if (std::isnan(row.back()))
            throw InputError(
                table.entry.where(),
                "The known spectrum '" + known.file + "' runs from " +
                    to_text(known.wavelengths.front(), 6) + " to " +
                    to_text(known.wavelengths.back(), 6) + ", but '" + table.file + "' from " +
                    to_text(grid.wavelengths.front(), 6) + " to " +
                    to_text(grid.wavelengths.back(), 6) +
                    ". It is not extrapolated: crop the data with a 'wavelength_range' step.");
    }
    return row;
}

DataBlock axis_of(const SpectraGrid& grid, const FileTable& table) {
    DataBlock axis;
    axis.file = table.file;
    axis.times = grid.times;
    return axis;
}

/// Two ends, of which null is open.
std::pair<double, double> read_pair(const Node& pair, const std::string& key, Faults& faults) {
    if (pair.size() == 2)
        return {pair.items()[0].number_or(-infinity), pair.items()[1].number_or(infinity)};
    if (!pair.is_null()) faults.add(pair.where(), "'" + key + "' must be a list of two items.");
    return {-infinity, infinity};
}

}  // namespace

SpectraBlock make_spectra(FileTable table, const std::vector<ReferenceSpectrum>& known,
                          double start, TableFiles& files) {
    SpectraGrid grid = make_grid(table, files);
    const Units& units = files.sources().units;
    SpectraBlock block;
    const auto drop_empty = [&] {
        const std::size_t times = grid.times.size(), wavelengths = grid.wavelengths.size();
        block.missing_cells = grid.drop_empty();
        if (grid.absorbance.empty())
            throw InputError({table.path}, "No measured cell is left in the spectra.");
        for (const auto& [key, dropped] :
             {std::pair("empty_times", times - grid.times.size()),
              std::pair("empty_wavelengths", wavelengths - grid.wavelengths.size())})
            if (dropped > 0)
                table.reading.set(key, table.reading[key].number_or(0) + double(dropped));
    };
    drop_empty();
    grid.known = on_grid(known, grid.wavelengths);
    const auto exclude = [&] {
        if (!table.entry.has("exclude")) return;
        grid.keep_times(rows_not_excluded(axis_of(grid, table), table.entry, units));
        drop_empty();
    };
    require_matches(axis_of(grid, table), table.entry, units);
    // As early as possible, but so that thinning keeps the same spectra as without `exclude`.
    const auto thins = [](const Node& step) { return step["type"] == Node("every_time"); };
    auto thinnings = std::ranges::count_if(table.entry["preprocess"].items(), thins);
    if (thinnings == 0) exclude();
    for (const Node& step : table.entry["preprocess"].items()) {
        preprocess(grid, step, files);
        if (block.missing_cells > 0) drop_empty();
        if (thins(step) && --thinnings == 0) exclude();
        table.reading.member("preprocess").push(step);
    }
    require_from_start(grid.times, start, table);
    for (std::size_t k = 0; k < known.size(); ++k)
        block.known_spectra.push_back(covering_row(grid, k, known[k], table));

    const Node& unwanted = table.entry["unwanted"];
    if (unwanted == Node("constant")) block.unwanted = Unwanted::constant;
    if (unwanted == Node("drift")) block.unwanted = Unwanted::drift;
    if (table.entry.has("path_length")) block.path_length = table.entry["path_length"];
    block.file = table.file;
    block.reading = std::move(table.reading.set("missing_cells", block.missing_cells));
    block.times = std::move(grid.times);
    block.wavelengths = std::move(grid.wavelengths);
    block.absorbance = std::make_shared<const Matrix>(std::move(grid.absorbance));
    block.sign_free = grid.sign_free;
    block.smoothed = grid.smoothed;
    block.shaping = std::move(grid.shaping);
    return block;
}

SpectraSettings make_spectra_settings(const Node& section, const std::vector<std::string>& species,
                                      Faults& faults) {
    SpectraSettings settings{section["shared"] != Node(false),
                             section["nonnegative"] != Node(false), false,
                             section["non_absorbing"].texts(), section["known"].keys()};
    const auto check = [&](const std::string& name, const Location& where) {
        if (!species.empty() && std::ranges::count(species, name) == 0)
            faults.add(where, "'" + name + "' in 'spectra' is no species of the model." +
                                  did_you_mean(name, species));
    };
    const auto check_absorbs = [&](const std::string& name, const Location& where) {
        check(name, where);
        if (std::ranges::count(settings.non_absorbing, name) > 0)
            faults.add(where, "'" + name + "' is listed as non-absorbing, so it has no spectrum.");
    };
    for (const Node& name : section["non_absorbing"].items()) check(name.text(), name.where());
    for (const std::string& name : settings.known)
        check_absorbs(name, section["known"][name].where());
    for (const Node& entry : section["bounds"].items()) {
        const std::string name = entry.has("species") ? entry["species"].text() : "";
        if (entry.has("species")) check_absorbs(name, entry.where());
        if (section["known"].has(name))
            faults.add(entry.where(),
                       "The spectrum of '" + name + "' is known, so it takes no bounds.");
        const auto [from, to] = read_pair(entry["range"], "range", faults);
        const auto [lower, upper] = read_pair(entry["bounds"], "bounds", faults);
        if (lower > upper)
            faults.add(entry["bounds"].where(), "The lower bound is above the upper one.");
        settings.bounds.push_back({name, std::min(from, to), std::max(from, to), lower, upper});
    }
    return settings;
}

}  // namespace kinest
