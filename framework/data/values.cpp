#include "framework/data/values.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "framework/data/area_fractions.hpp"
#include "framework/data/columns.hpp"
#include "framework/data/timeline.hpp"
#include "framework/data/values_selection.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

using Names = std::vector<std::string>;

constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

bool is_measured(double value) { return !std::isnan(value); }

bool has_cell(const FileTable& table, std::size_t row, std::size_t column) {
    return is_measured(table.values(row, column)) ||
           (!table.limits.empty() && is_measured(table.limits(row, column)));
}

bool has_cells(const FileTable& table, std::size_t column) {
    for (std::size_t row = 0; row < table.values.rows(); ++row) {
        if (has_cell(table, row, column)) return true;
    }
    return false;
}

/// What a number, a list or an object by name gives each column.
Vector per_column(const FileTable& table, const std::string& key, const Names& columns,
                  const Names& names, double fallback, const Units& units) {
    const Node& given = table.entry[key];
    const auto value_of = [&](const Node& item) {
        return item.is_null() ? fallback : plain_quantity(item, units);
    };
    if (!given.is_list() && (!given.is_object() || given["unit"].is_text()))
        return Vector(columns.size(), value_of(given));
    if (given.is_list() && given.size() != columns.size())
        throw InputError(given.where(),
                         "'" + key + "' needs one item for each of " + join(columns) + ".");
    for (const std::string& name : given.keys())
        if (!names.empty() && std::ranges::count(names, name) == 0)
            throw InputError(given[name].where(), "'" + key + "' names '" + name +
                                                      "', which is no column." +
                                                      did_you_mean(name, columns));
    Vector values;
    for (std::size_t j = 0; j < columns.size(); ++j)
        values.push_back(value_of(given.is_list() ? given.items()[j] : given[columns[j]]));
    return values;
}

/// Sorts by time and drops empty rows. Columns of one name are replicates, and become more rows.
void gather(const FileTable& table, const std::vector<Column>& columns, ValuesBlock& block) {
    std::vector<std::vector<std::pair<std::size_t, std::size_t>>> replicates;
    std::vector<std::size_t> seen(block.columns.size());
    for (const Column& column : columns) {
        const auto place =
            std::size_t(std::ranges::find(block.columns, column.name) - block.columns.begin());
        if (place == block.columns.size()) continue;
        if (seen[place] == replicates.size()) replicates.emplace_back();
        replicates[seen[place]++].emplace_back(column.index, place);
    }
    std::vector<std::pair<std::size_t, std::size_t>> rows;
    for (const std::size_t row : order_of(table.times))
        for (std::size_t r = 0; r < replicates.size(); ++r)
            if (std::ranges::any_of(replicates[r], [&](const auto& link) {
                    return has_cell(table, row, link.first);
                }))
                rows.emplace_back(row, r);
    if (rows.empty()) throw InputError({table.path}, "The columns that are read hold no values.");
    for (const auto& [row, replicate] : rows) block.times.push_back(table.times[row]);
    const auto take = [&](const Matrix& source) {
        if (source.empty()) return Matrix();
        Matrix taken(rows.size(), block.columns.size(), no_value);
        for (std::size_t i = 0; i < rows.size(); ++i) {
            for (const auto& [from, to] : replicates[rows[i].second])
                taken(i, to) = source(rows[i].first, from);
        }
        return std::ranges::any_of(taken.values(), is_measured) ? taken : Matrix();
    };
    block.values = take(table.values);
    if (block.values.empty()) block.values.reset(rows.size(), block.columns.size(), no_value);
    block.deviations = take(table.deviations);
    block.limits = take(table.limits);
}

/// Leaves out a column with no values; among area fractions it still counts in the total.
void drop_empty_columns(const FileTable& table, const std::vector<Column>& columns,
                        ValuesBlock& block, TableFiles& files) {
    for (std::size_t j = block.columns.size(); j-- > 0;) {
        if (std::ranges::any_of(columns, [&](const Column& column) {
                return column.name == block.columns[j] && has_cells(table, column.index);
            }))
            continue;
        files.warn({"empty_column",
                    table.path + ": the column '" + block.columns[j] + "' holds no values."});
        if (block.area_fractions) continue;
        block.columns.erase(block.columns.begin() + std::ptrdiff_t(j));
        block.variances.erase(block.variances.begin() + std::ptrdiff_t(j));
        block.response_factors.erase(block.response_factors.begin() + std::ptrdiff_t(j));
    }
}

/// Gives cells such as <LOD the block's `detection_limit`.
void fill_limits(const FileTable& table, const Names& names, const Units& units,
                 ValuesBlock& block) {
    const Vector given =
        per_column(table, "detection_limit", block.columns, names, no_value, units);
    for (std::size_t j = 0; j < block.limits.columns(); ++j) {
        for (std::size_t i = 0; i < block.limits.rows(); ++i) {
            if (!std::isinf(block.limits(i, j))) continue;
            if (std::isnan(given[j]))
                throw InputError({table.path},
                                 "'" + block.columns[j] + "' is below the limit of detection at " +
                                     "time " + to_text(block.times[i], 8) +
                                     R"(. Give that limit in the block, as "detection_limit".)");
            block.limits(i, j) = given[j];
        }
    }
}

}  // namespace

ValuesBlock make_values(FileTable table, const Description& model, double start,
                        TableFiles& files) {
    Names names = model.species;
    names.insert(names.end(), model.states.begin(), model.states.end());
    names.insert(names.end(), model.expressions.begin(), model.expressions.end());
    const std::vector<Column> columns = match_columns(table, names, model.species, files);
    require_finite(table, columns);

    ValuesBlock block;
    block.file = table.file;
    block.area_fractions = table.entry["type"].text() == "area_fractions";
    for (const Column& column : columns)
        if (std::ranges::count(block.columns, column.name) == 0)
            block.columns.push_back(column.name);
    if (block.area_fractions && block.columns.size() < 2)
        throw InputError({table.path}, "Area fractions need two or more columns, but only '" +
                                           block.columns.front() + "' is read.");
    if (!block.area_fractions) convert_columns(table, columns, model.species, files);
    const Units& units = files.sources().units;
    block.variances = per_column(table, "variance", block.columns, names, no_value, units);
    block.response_factors = per_column(table, "response_factors", block.columns, names, 1, units);
    drop_empty_columns(table, columns, block, files);
    gather(table, columns, block);
    select_times(block, table.entry, units, start);
    require_from_start(block.times, start, table);
    fill_limits(table, names, units, block);
    block.reading = std::move(table.reading);
    const Matrix excluded = excluded_cells(block, table.entry, units);
    if (block.area_fractions) make_fractions(table, excluded, block, files);
    leave_out_excluded(block, excluded, table.entry);
    return block;
}

std::vector<Signal> make_signals(FileTable table, TableFiles& files) {
    const std::vector<Column> columns = match_columns(table, {}, {}, files);
    require_finite(table, columns);
    convert_columns(table, columns, {}, files);
    const std::vector<std::size_t> order = order_of(table.times);
    std::vector<Signal> signals;
    for (const Column& column : columns) {
        Signal signal{column.name, {}, {}, table.entry["interpolation"] == Node("hold")};
        for (const std::size_t row : order) {
            if (!is_measured(table.values(row, column.index))) continue;
            signal.times.push_back(table.times[row]);
            signal.values.push_back(table.values(row, column.index));
        }
        if (signal.times.empty())
            throw InputError({table.path}, "The input '" + column.name + "' has no values.");
        signals.push_back(std::move(signal));
    }
    return signals;
}

}  // namespace kinest
