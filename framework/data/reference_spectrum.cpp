#include <algorithm>
#include <cmath>
#include <limits>

#include "framework/data/columns.hpp"
#include "framework/data/spectra_grid.hpp"
#include "framework/data/timeline.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// A spectrum may also be one row under its wavelengths.
void turn_single_row(FileTable& table) {
    if (table.times.size() != 1 || table.headers.size() < 2) return;
    Vector wavelengths;
    std::vector<std::size_t> columns;
    for (const std::string& header : table.headers) {
        const auto label = numbered_label(header);
        if (!label) return;
        columns.push_back(wavelengths.size());
        wavelengths.push_back(label->number);
    }
    table.require_numbers(columns);
    table.times = std::move(wavelengths);
    table.values = transpose(table.values);
    table.headers.clear();
}

std::size_t choose_column(const FileTable& table, const std::string& name) {
    const Node& given = table.entry["column"];
    if (given.is_null() && table.values.columns() == 1) return 0;
    const std::string wanted = given.is_text() ? given.text() : name;
    if (const auto found = find_heading(table.headers, wanted)) return *found;
    throw InputError(table.entry.where(), "'" + table.file + "' has no column headed '" + wanted +
                                              "'." + did_you_mean(wanted, table.headers) +
                                              R"( Choose one with {"file": ..., "column": ...}.)");
}

}  // namespace

Vector ReferenceSpectrum::on(const Vector& grid) const {
    // Two exports of one grid may be rounded differently, by this share of a step.
    constexpr double grid_rounding = 1e-3;
    const double slack =
        grid_rounding * (wavelengths.back() - wavelengths.front()) / double(wavelengths.size());
    Vector result;
    for (const double x : grid) {
        const auto above =
            std::size_t(std::ranges::lower_bound(wavelengths, x) - wavelengths.begin());
        if (x < wavelengths.front() - slack || x > wavelengths.back() + slack) {
            result.push_back(std::numeric_limits<double>::quiet_NaN());
        } else if (above == 0 || above == wavelengths.size()) {
            result.push_back(above == 0 ? values.front() : values.back());
        } else {
            const double share =
                (x - wavelengths[above - 1]) / (wavelengths[above] - wavelengths[above - 1]);
            result.push_back(std::lerp(values[above - 1], values[above], share));
        }
    }
    return result;
}

ReferenceSpectrum read_reference(const Node& entry, const std::string& name, TableFiles& files) {
    Node full = entry.is_text() ? Node::object({{"file", entry}}) : entry;
    full.locate(entry.where());
    FileTable table = files.read(full, Source::Use::spectrum);
    turn_single_row(table);
    const std::size_t column = choose_column(table, name);
    table.require_numbers({column});
    ReferenceSpectrum spectrum{table.file};
    for (const std::size_t row : order_of(table.times)) {
        if (!std::isfinite(table.values(row, column))) continue;
        if (!spectrum.wavelengths.empty() && spectrum.wavelengths.back() == table.times[row])
            throw InputError(table.at(row),
                             "The wavelength " + exact_text(table.times[row]) + " comes twice.");
        spectrum.wavelengths.push_back(table.times[row]);
        spectrum.values.push_back(table.values(row, column));
    }
    if (spectrum.values.empty()) throw InputError({table.path}, "The spectrum has no values.");
    return spectrum;
}

}  // namespace kinest
