#include "framework/data/values_selection.hpp"

#include <cmath>
#include <numeric>

#include "framework/data/timeline.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

using Rows = std::vector<std::size_t>;

/// A time that is copied from a message, or converted from another unit, differs in its last
/// digits.
constexpr double time_slack = 1e-7;

struct TimeRange {
    double from = -HUGE_VAL, to = HUGE_VAL;

    TimeRange(const Node& first, const Node& last, const Units& units) {
        if (!first.is_null()) from = plain_quantity(first, units);
        if (!last.is_null()) to = plain_quantity(last, units);
    }

    [[nodiscard]] bool holds(double time) const {
        const double slack = time_slack * std::abs(time);
        return time + slack >= from && time - slack <= to;
    }
};

TimeRange range_of(const Node& item, const Units& units) {
    const Node& time = item.has("time") ? item["time"] : item;
    if (!time.is_list()) return {time, time, units};
    if (time.size() != 2)
        throw InputError(time.where(), "A range in 'exclude' is [from, to], where null is open.");
    return {time.items()[0], time.items()[1], units};
}

std::string span_of(const DataBlock& block) {
    return block.file + " runs from " + to_text(block.times.front(), 8) + " to " +
           to_text(block.times.back(), 8);
}

void keep_rows(ValuesBlock& block, const Rows& rows) {
    Vector times;
    for (const std::size_t row : rows) times.push_back(block.times[row]);
    block.times = std::move(times);
    for (Matrix* table : {&block.values, &block.deviations, &block.limits}) {
        if (!table->empty()) *table = select_rows(*table, rows);
    }
}

/// Replicates count as one time.
Rows rows_kept_by(const Node& step, const Vector& times, const Units& units) {
    const TimeRange range(step["from"], step["to"], units);
    const auto stride = std::size_t(step["step"].number_or(1));
    Rows rows;
    for (std::size_t row = 0, rank = 0; row < times.size(); ++row) {
        if (row > 0 && times[row] != times[row - 1]) ++rank;
        if (rank % stride == 0 && range.holds(times[row])) rows.push_back(row);
    }
    return rows;
}

std::size_t excluded_column(const Node& name, const ValuesBlock& block) {
    const std::size_t column = position(block.columns, name.text());
    if (column < block.columns.size()) return column;
    throw InputError(name.where(), "'exclude' names '" + name.text() + "', which is no column." +
                                       did_you_mean(name.text(), block.columns));
}

}  // namespace

void require_matches(const DataBlock& block, const Node& entry, const Units& units) {
    for (const Node& item : entry["exclude"].items()) {
        const TimeRange range = range_of(item, units);
        if (std::ranges::any_of(block.times, [&](double time) { return range.holds(time); }))
            continue;
        const double wanted = std::isfinite(range.from) ? range.from : range.to;
        const double nearest =
            std::ranges::min(block.times, {}, [&](double time) { return std::abs(time - wanted); });
        throw InputError(item.where(), "'exclude' names " + to_json(item) + ", where " +
                                           block.file + " has no sample. The nearest is at " +
                                           to_text(nearest, 8) + ", in the base unit of time.");
    }
}

Rows rows_not_excluded(const DataBlock& block, const Node& entry, const Units& units) {
    Rows rows(block.times.size());
    std::iota(rows.begin(), rows.end(), 0);
    for (const Node& item : entry["exclude"].items()) {
        const TimeRange range = range_of(item, units);
        std::erase_if(rows, [&](std::size_t row) { return range.holds(block.times[row]); });
    }
    if (rows.empty())
        throw InputError(entry["exclude"].where(),
                         "'exclude' leaves nothing: " + span_of(block) + ".");
    return rows;
}

Matrix excluded_cells(const ValuesBlock& block, const Node& entry, const Units& units) {
    Matrix excluded(block.times.size(), block.columns.size());
    for (const Node& item : entry["exclude"].items()) {
        const TimeRange range = range_of(item, units);
        for (std::size_t j = 0; j < excluded.columns(); ++j) {
            if (item.has("column") && j != excluded_column(item["column"], block)) continue;
            for (std::size_t i = 0; i < excluded.rows(); ++i) {
                if (range.holds(block.times[i])) excluded(i, j) = 1;
            }
        }
    }
    return excluded;
}

void select_times(ValuesBlock& block, const Node& entry, const Units& units, double start) {
    require_matches(block, entry, units);
    for (const Node& step : entry["preprocess"].items()) {
        const Rows rows = rows_kept_by(step, block.times, units);
        if (rows.empty())
            throw InputError(step.where(), "The step '" + step["type"].text() +
                                               "' leaves nothing: " + span_of(block) + ".");
        keep_rows(block, rows);
    }
    if (!entry.has("exclude")) return;
    const Matrix by_row = transpose(excluded_cells(block, entry, units));
    Rows rows(block.times.size());
    std::iota(rows.begin(), rows.end(), 0);
    std::erase_if(rows, [&](std::size_t row) {
        return block.times[row] < start && std::ranges::min(by_row.column(row)) > 0;
    });
    if (!rows.empty()) keep_rows(block, rows);
}

void leave_out_excluded(ValuesBlock& block, const Matrix& excluded, const Node& entry) {
    if (!entry.has("exclude")) return;
    ValuesNoise& noise = own_noise(block);
    bool any_left = false;
    for (std::size_t j = 0; j < excluded.columns(); ++j) {
        for (std::size_t i = 0; i < excluded.rows(); ++i) {
            const bool measured = !std::isnan(block.values(i, j));
            if (excluded(i, j) == 0) {
                any_left = any_left || measured || !std::isnan(limit_at(block, i, j));
                continue;
            }
            if (measured) noise.left_out.push_back({i, j, block.values(i, j)});
            block.values(i, j) = NAN;
            if (!block.limits.empty()) block.limits(i, j) = NAN;
        }
    }
    if (!any_left)
        throw InputError(entry["exclude"].where(),
                         "'exclude' leaves nothing: " + span_of(block) + ".");
}

}  // namespace kinest
