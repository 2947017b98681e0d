#include "framework/data/spectra_grid.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "framework/data/timeline.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

using Indices = std::vector<std::size_t>;

constexpr double missing = std::numeric_limits<double>::quiet_NaN();
/// Ocean Optics writes the milliseconds since 1970 beside the time of day.
constexpr double least_stamp = 1e9;

Vector pick(const Vector& values, const Indices& indices) {
    Vector picked;
    picked.reserve(indices.size());
    for (const std::size_t index : indices) picked.push_back(values[index]);
    return picked;
}

void permute_columns(Matrix& matrix, const Indices& order) {
    std::vector<bool> placed(order.size());
    for (std::size_t first = 0; first < order.size(); ++first)
        for (std::size_t j = first; !placed[j]; j = order[j]) {
            placed[j] = true;
            if (order[j] != first)
                std::ranges::swap_ranges(matrix.column(j), matrix.column(order[j]));
        }
}

/// The wavelength of each column, NaN for those that are headed unlike most.
Vector wavelengths_of(const FileTable& table) {
    if (table.headers.empty())
        throw InputError(
            table.at(0),
            R"(Spectra need a header row of wavelengths. If the first row is one, set "reader": {"header": true}.)");
    std::vector<std::optional<NumberedLabel>> labels;
    std::map<std::string, std::size_t> forms;
    for (const std::string& header : table.headers) {
        labels.push_back(numbered_label(header));
        if (labels.back()) ++forms[labels.back()->prefix + '#' + labels.back()->suffix];
    }
    if (forms.empty())
        throw InputError({table.path}, "Spectra need wavelengths as headings, not '" +
                                           table.headers.front() +
                                           R"('. For concentrations, set "type": "values".)");
    const std::string usual =
        std::ranges::max_element(forms, {}, [](const auto& form) { return form.second; })->first;
    Vector wavelengths;
    for (const auto& label : labels)
        wavelengths.push_back(label && label->prefix + '#' + label->suffix == usual ? label->number
                                                                                    : missing);
    return wavelengths;
}

/// The columns that have a wavelength, in ascending order.
Indices spectral_columns(const FileTable& table, const Vector& wavelengths, TableFiles& files) {
    Indices columns;
    std::vector<std::string> others;
    for (std::size_t j = 0; j < wavelengths.size(); ++j) {
        if (!std::isnan(wavelengths[j]))
            columns.push_back(j);
        else if (!table.headers[j].empty())
            others.push_back(table.headers[j]);
        else if (j == 0 &&
                 (table.clock == DataTable::Clock::dated ||
                  (table.clock != DataTable::Clock::none && table.values(0, 0) > least_stamp)))
            others.emplace_back("the column after the times");
        else if (std::ranges::any_of(table.values.column(j),
                                     [](double x) { return !std::isnan(x); }))
            throw InputError({table.path}, "Column " + std::to_string(j + 1) +
                                               " after time has values but no wavelength.");
    }
    others.resize(std::min<std::size_t>(others.size(), 8));
    if (!others.empty())
        files.warn({"unmatched_column", table.path + ": '" + join(others, "', '") +
                                            "' is no wavelength, so that data is not used."});
    table.require_numbers(columns);
    std::ranges::sort(columns, {}, [&](std::size_t j) { return wavelengths[j]; });
    const auto twice =
        std::ranges::adjacent_find(columns, {}, [&](std::size_t j) { return wavelengths[j]; });
    if (twice != columns.end())
        throw InputError(
            {table.path},
            "The wavelength " + exact_text(wavelengths[*twice]) +
                R"( comes twice. If the axes are the other way round, set the reader's "time" to "down" or "across".)");
    return columns;
}

/// A detector at its limit gives the very same highest value in many cells.
void look_for_plateau(const FileTable& table, const Matrix& values, double highest,
                      TableFiles& files) {
    std::size_t cells = 0, columns = 0;
    for (std::size_t j = 0; j < values.columns(); ++j) {
        const auto count = std::size_t(std::ranges::count(values.column(j), highest));
        cells += count;
        columns += std::size_t(count > 0);
    }
    if (highest > 0 && columns >= 3 && cells >= 10 && cells * 2000 >= values.values().size())
        files.warn(
            {"saturated_cells", table.path + ": " + std::to_string(cells) +
                                    " cells have exactly the highest value. If the detector was "
                                    "saturated, leave them out with \"saturation\": " +
                                    exact_text(highest) + "."});
}

void mask_saturated(FileTable& table, Matrix& values, TableFiles& files) {
    constexpr double infinity = std::numeric_limits<double>::infinity();
    const double level = table.entry["saturation"].number_or(infinity);
    std::size_t saturated = 0;
    double highest = -infinity;
    for (double& value : values.values()) {
        if (value >= level || value == -infinity) {
            value = missing;
            ++saturated;
        } else if (value > highest) {
            highest = value;
        }
    }
    table.reading.set("saturated_cells", saturated);
    if (std::isinf(level)) look_for_plateau(table, values, highest, files);
}

}  // namespace

void SpectraGrid::keep_times(const Indices& rows) {
    if (rows.size() < times.size()) {
        absorbance = select_rows(absorbance, rows);
    } else if (!std::ranges::is_sorted(rows)) {
        Vector old;
        for (std::size_t j = 0; j < absorbance.columns(); ++j) {
            const Span column = absorbance.column(j);
            old.assign(column.begin(), column.end());
            for (std::size_t i = 0; i < rows.size(); ++i) column[i] = old[rows[i]];
        }
    }
    times = pick(times, rows);
}

void SpectraGrid::keep_wavelengths(const Indices& columns) {
    if (columns.size() < wavelengths.size())
        absorbance = select_columns(absorbance, columns);
    else
        permute_columns(absorbance, columns);
    if (!known.empty()) known = select_columns(known, columns);
    wavelengths = pick(wavelengths, columns);
}

std::size_t SpectraGrid::drop_empty() {
    std::vector<std::size_t> gaps_by_row(times.size());
    Indices rows, columns;
    std::size_t measured = 0;
    for (std::size_t j = 0; j < wavelengths.size(); ++j) {
        const ConstSpan column = absorbance.column(j);
        std::size_t count = column.size();
        if (std::isnan(squared_norm(column)))
            for (std::size_t i = 0; i < column.size(); ++i) {
                gaps_by_row[i] += std::size_t(std::isnan(column[i]));
                count -= std::size_t(std::isnan(column[i]));
            }
        measured += count;
        if (count > 0) columns.push_back(j);
    }
    for (std::size_t i = 0; i < times.size(); ++i)
        if (gaps_by_row[i] < wavelengths.size()) rows.push_back(i);
    keep_times(rows);
    keep_wavelengths(columns);
    return rows.size() * columns.size() - measured;
}

SpectraGrid make_grid(FileTable& table, TableFiles& files) {
    SpectraGrid grid{table.times, wavelengths_of(table)};
    const Indices columns = spectral_columns(table, grid.wavelengths, files);
    grid.absorbance = std::move(table.values);
    grid.keep_wavelengths(columns);
    grid.keep_times(order_of(grid.times));
    mask_saturated(table, grid.absorbance, files);
    return grid;
}

}  // namespace kinest
