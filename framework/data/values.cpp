#include "framework/data/values.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "framework/data/columns.hpp"
#include "framework/data/timeline.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

using Names = std::vector<std::string>;

constexpr double missing = std::numeric_limits<double>::quiet_NaN();

bool is_measured(double value) { return !std::isnan(value); }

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
                    return is_measured(table.values(row, link.first));
                }))
                rows.emplace_back(row, r);
    if (rows.empty()) throw InputError({table.path}, "The columns that are read hold no values.");
    block.values.reset(rows.size(), block.columns.size(), missing);
    for (std::size_t i = 0; i < rows.size(); ++i) {
        block.times.push_back(table.times[rows[i].first]);
        for (const auto& [from, to] : replicates[rows[i].second])
            block.values(i, to) = table.values(rows[i].first, from);
    }
}

/// Leaves out a column with no values; among area fractions it still counts in the total.
void drop_empty_columns(const FileTable& table, const std::vector<Column>& columns,
                        ValuesBlock& block, TableFiles& files) {
    for (std::size_t j = block.columns.size(); j-- > 0;) {
        if (std::ranges::any_of(columns, [&](const Column& column) {
                return column.name == block.columns[j] &&
                       std::ranges::any_of(table.values.column(column.index), is_measured);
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

Vector row_sums(const Matrix& values, bool skip_missing) {
    Vector sums(values.rows());
    for (std::size_t j = 0; j < values.columns(); ++j)
        for (std::size_t i = 0; i < values.rows(); ++i)
            if (!skip_missing || is_measured(values(i, j))) sums[i] += values(i, j);
    return sums;
}

void normalize(const FileTable& table, ValuesBlock& block) {
    const Vector sums = row_sums(block.values, false);
    for (std::size_t i = 0; i < sums.size(); ++i) {
        if (!(sums[i] > 0))
            throw InputError({table.path},
                             "The areas at time " + to_text(block.times[i]) +
                                 " cannot be normalized: one is missing, or all are 0. "
                                 "Write 0 for a peak that was not found.");
        for (std::size_t j = 0; j < block.values.columns(); ++j) block.values(i, j) /= sums[i];
    }
    block.reading.set("scale", "normalized");
}

/// Tells fractions from percent by the rows' sums.
void scale_to_fractions(const FileTable& table, ValuesBlock& block, TableFiles& files) {
    Vector sums = row_sums(block.values, false);
    std::erase_if(sums, [](double sum) { return std::isnan(sum); });
    const bool complete = !sums.empty();
    if (!complete) sums = {std::ranges::max(row_sums(block.values, true))};
    std::ranges::sort(sums);
    const double typical = sums[sums.size() / 2], whole = typical > 1.5 ? 100 : 1;
    const double low = sums.front() / whole, high = sums.back() / whole;
    const std::string finding =
        "the rows sum to " + to_text(sums.front()) +
        (sums.size() > 1 ? " to " + to_text(sums.back()) : "") + ", not to 1 or 100. " +
        R"(For raw areas, or where other peaks are left out, set "normalize": true.)";
    if (complete ? std::abs(typical / whole - 1) > 0.1 : high > 1.1)
        throw InputError({table.path}, "These are not area fractions: " + finding);
    if (complete && (low < 0.9 || high > 1.1 || std::abs(typical / whole - 1) > 0.03))
        files.warn({"area_sums", table.path + ": " + finding});
    for (double& value : block.values.values()) value /= whole;
    block.reading.set("scale", whole == 1 ? "fractions" : "percent");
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
    block.variances = per_column(table, "variance", block.columns, names, missing, units);
    block.response_factors = per_column(table, "response_factors", block.columns, names, 1, units);
    drop_empty_columns(table, columns, block, files);
    gather(table, columns, block);
    require_from_start(block.times, start, table);
    block.reading = std::move(table.reading);
    if (table.entry["normalize"] == Node(true))
        normalize(table, block);
    else if (block.area_fractions)
        scale_to_fractions(table, block, files);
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
