#include "framework/data/table_parts.hpp"

#include <cmath>
#include <map>
#include <numeric>
#include <tuple>

#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

template <class Item>
std::vector<Item> picked(const std::vector<Item>& items, const Indices& indices) {
    std::vector<Item> found;
    for (const std::size_t i : indices)
        if (i < items.size()) found.push_back(items[i]);
    return found;
}

Matrix picked(const Matrix& matrix, const Indices& rows, const Indices& columns) {
    return matrix.empty() ? Matrix() : select_columns(select_rows(matrix, rows), columns);
}

Indices places_of(const Indices& indices, std::size_t count) {
    Indices places(count, std::string::npos);
    for (std::size_t k = 0; k < indices.size(); ++k) places[indices[k]] = k;
    return places;
}

/// All that a table says besides its cells.
DataTable frame_of(const DataTable& table) {
    return {.clock = table.clock,
            .time_header = table.time_header,
            .time_unit = table.time_unit,
            .reading = table.reading,
            .warnings = table.warnings,
            .untimed = table.untimed,
            .holds = table.holds,
            .notes = table.notes,
            .place = table.place,
            .title = table.title};
}

/// A column's fault names only its first bad cell, which may belong to another run.
void renew_faults(const DataTable& whole, DataTable& part) {
    if (whole.words.empty() || part.lines.empty()) return;
    std::vector<Fault> faults(part.unreadable.size());
    for (const DataTable::Word& word : part.words) {
        if (faults.empty() || !faults[word.column].message.empty() ||
            !std::isnan(part.values(word.row, word.column)) ||
            (!part.limits.empty() && !std::isnan(part.limits(word.row, word.column))))
            continue;
        const Fault& first = part.unreadable[word.column];
        if (first.message.empty() || first.message.starts_with("'" + word.text + "'"))
            faults[word.column] = first;
        else
            faults[word.column] = {{first.where.file}, "'" + word.text + "' is not a number."};
        faults[word.column].where.line = part.lines[word.row];
    }
    part.unreadable = std::move(faults);
}

std::optional<double> seconds_of(const DataTable& table) {
    if (!table.time_unit.empty()) return seconds_in(table.time_unit);
    const auto whole = seconds_in(table.time_header);
    return whole ? whole : seconds_in(split_label(table.time_header).unit);
}

/// Gives each column of each table its place in the whole. Like headings share one.
std::vector<Indices> place_columns(const std::vector<DataTable>& tables, DataTable& whole) {
    using Key = std::tuple<std::string, std::string, std::size_t>;
    std::map<Key, std::size_t> known;
    std::vector<Indices> places(tables.size());
    for (const bool before_time : {false, true})
        for (std::size_t k = 0; k < tables.size(); ++k) {
            const DataTable& table = tables[k];
            std::map<std::pair<std::string, std::string>, std::size_t> seen;
            const std::size_t count = table.values.columns(),
                              after = count - table.columns_before_time;
            for (std::size_t j = before_time ? after : 0; j < (before_time ? count : after); ++j) {
                const std::string header = table.headers.empty() ? "" : table.headers[j];
                const std::string group = table.groups.empty() ? "" : table.groups[j];
                const auto [place, added] =
                    known.try_emplace({header, group, seen[{header, group}]++}, known.size());
                places[k].push_back(place->second);
                if (!added) continue;
                whole.headers.push_back(header);
                whole.groups.push_back(group);
                whole.columns_before_time += std::size_t(before_time);
            }
        }
    return places;
}

std::vector<Indices> place_rows(const std::vector<DataTable>& tables, Rows rows, DataTable& whole) {
    std::map<std::pair<double, std::size_t>, std::size_t> known;
    std::vector<Indices> places;
    for (const DataTable& table : tables) {
        const auto from = seconds_of(table), to = seconds_of(whole);
        const double factor = from && to && table.clock == DataTable::Clock::none ? *from / *to : 1;
        std::map<double, std::size_t> seen;
        Indices& own = places.emplace_back();
        if (rows == Rows::stacked) known.clear();
        for (std::size_t i = 0; i < table.times.size(); ++i) {
            const double time = table.times[i] * factor;
            const auto [place, added] = known.try_emplace({time, seen[time]++}, whole.times.size());
            own.push_back(place->second);
            if (!added) continue;
            whole.times.push_back(time);
            whole.lines.push_back(i < table.lines.size() ? table.lines[i] : 0);
        }
    }
    return places;
}

void copy_cells(const Matrix& from, const Indices& rows, const Indices& columns,
                const DataTable& whole, Matrix& to) {
    if (from.empty()) return;
    if (to.empty()) to.reset(whole.times.size(), whole.headers.size(), std::nan(""));
    for (std::size_t j = 0; j < columns.size(); ++j)
        for (std::size_t i = 0; i < rows.size(); ++i)
            if (!std::isnan(from(i, j))) to(rows[i], columns[j]) = from(i, j);
}

}  // namespace

Indices first_indices(std::size_t count) {
    Indices indices(count);
    std::iota(indices.begin(), indices.end(), 0);
    return indices;
}

DataTable part_of(const DataTable& table, const Indices& rows, const Indices& columns) {
    DataTable part = frame_of(table);
    part.times = picked(table.times, rows);
    part.lines = picked(table.lines, rows);
    part.headers = picked(table.headers, columns);
    part.groups = picked(table.groups, columns);
    part.unreadable = picked(table.unreadable, columns);
    part.values = picked(table.values, rows, columns);
    part.deviations = picked(table.deviations, rows, columns);
    part.limits = picked(table.limits, rows, columns);
    for (const std::size_t j : columns)
        part.columns_before_time +=
            std::size_t(j + table.columns_before_time >= table.values.columns());
    const Indices row_places = places_of(rows, table.values.rows());
    const Indices column_places = places_of(columns, table.values.columns());
    for (const DataTable::Word& word : table.words)
        if (row_places[word.row] != std::string::npos &&
            column_places[word.column] != std::string::npos)
            part.words.push_back({row_places[word.row], column_places[word.column], word.text});
    if (rows.size() < table.times.size()) renew_faults(table, part);
    return part;
}

std::vector<std::string> texts_in(const DataTable& table, std::size_t column) {
    std::vector<std::string> texts;
    for (const double value : table.values.column(column))
        texts.push_back(std::isnan(value) ? "" : exact_text(value));
    for (const DataTable::Word& word : table.words)
        if (word.column == column) texts[word.row] = word.text;
    return texts;
}

bool times_agree(const DataTable& a, const DataTable& b) {
    return a.clock == b.clock && a.headers.empty() == b.headers.empty() && a.untimed == b.untimed &&
           seconds_of(a).has_value() >= seconds_of(b).has_value();
}

DataTable combined(const std::vector<DataTable>& tables, Rows rows) {
    DataTable whole = frame_of(tables.front());
    const std::vector<Indices> columns = place_columns(tables, whole);
    const std::vector<Indices> places = place_rows(tables, rows, whole);
    if (whole.times.size() * whole.headers.size() > max_table_cells)
        throw InputError({}, "Together, the tables are past the limit of " +
                                 std::to_string(max_table_cells) + " cells.");
    whole.unreadable.resize(whole.headers.size());
    for (std::size_t k = 0; k < tables.size(); ++k) {
        const DataTable& table = tables[k];
        copy_cells(table.values, places[k], columns[k], whole, whole.values);
        copy_cells(table.deviations, places[k], columns[k], whole, whole.deviations);
        copy_cells(table.limits, places[k], columns[k], whole, whole.limits);
        for (const DataTable::Word& word : table.words)
            whole.words.push_back({places[k][word.row], columns[k][word.column], word.text});
        for (std::size_t j = 0; j < table.unreadable.size(); ++j)
            if (Fault& fault = whole.unreadable[columns[k][j]]; fault.message.empty())
                fault = table.unreadable[j];
        if (k > 0)
            whole.warnings.insert(whole.warnings.end(), table.warnings.begin(),
                                  table.warnings.end());
    }
    if (tables.front().headers.empty()) whole.headers.clear();
    if (std::ranges::all_of(whole.groups, &std::string::empty)) whole.groups.clear();
    return whole;
}

}  // namespace kinest
