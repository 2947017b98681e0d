#include "framework/data/row_runs.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest {
namespace {

using Texts = std::vector<std::string>;
using RowRuns = std::vector<RowRun>;

/// Fewer rows may be samples that were measured again.
constexpr std::size_t least_rows = 3;
/// Columns that label stand near an end of a table, however wide it is.
constexpr std::size_t columns_at_each_end = 32;

/// A label may stand only in its run's first row, as in a merged cell.
Texts labels_in(const DataTable& table, std::size_t column) {
    Texts labels = texts_in(table, column);
    for (std::size_t i = 1; i < labels.size(); ++i)
        if (labels[i].empty()) labels[i] = labels[i - 1];
    return labels;
}

/// Controls, blanks and standards are no samples of the reaction.
bool marks_controls(const Texts& cells) {
    const auto is_control = [](const std::string& cell) {
        const std::string word = lower_case(cell);
        return word == "control" || word == "blank" || word == "standard";
    };
    return std::ranges::any_of(cells, is_control);
}

bool has_few_values(ConstSpan column) {
    std::set<double> values;
    for (const double value : column) {
        if (std::isnan(value)) return false;
        values.insert(value);
        if (values.size() * least_rows > column.size()) return false;
    }
    return values.size() > 1;
}

RowRuns partition(const Texts& labels, const Indices& rows) {
    RowRuns runs;
    std::map<std::string, std::size_t> places;
    for (const std::size_t row : rows) {
        const auto [place, added] = places.try_emplace(labels[row], runs.size());
        if (added) runs.push_back({labels[row]});
        runs[place->second].rows.push_back(row);
    }
    return runs;
}

class RunFinder {
public:
    explicit RunFinder(const DataTable& table) : table_(table) {
        const std::size_t count = table.headers.size();
        // Where times repeat, any column may be what differs between runs, such as a pressure.
        const bool repeats =
            count <= columns_at_each_end &&
            std::ranges::adjacent_find(table.times, std::greater_equal()) != table.times.end();
        for (std::size_t j = 0; j < count; ++j) {
            if (j >= columns_at_each_end && j + columns_at_each_end < count) continue;
            const std::string& heading = table.headers[j];
            const bool words = !table.unreadable.empty() && !table.unreadable[j].message.empty();
            if (words || names_counter(heading) || names_condition(heading) ||
                (repeats && !numbered_label(heading) && has_few_values(table.values.column(j))))
                columns_.push_back({heading, labels_in(table, j)});
        }
    }

    [[nodiscard]] RowRuns find() const {
        RowRuns runs{{"", first_indices(table_.times.size())}};
        // Repeats in a long table are listed last.
        if (table_.lines.size() == table_.times.size() && !std::ranges::is_sorted(table_.lines))
            std::ranges::stable_sort(runs[0].rows, {}, [&](auto row) { return table_.lines[row]; });
        for (const Labels& column : columns_)
            if (names_run(column.heading) || marks_controls(column.cells))
                refine(runs, [&](const Indices& rows) { return by_run(column, rows); });
        for (const Labels& column : columns_)
            if (!names_replicate(column.heading))
                refine(runs, [&](const Indices& rows) { return by_condition(column, rows); });
        refine(runs, [&](const Indices& rows) { return by_restart(rows); });
        return runs;
    }

private:
    struct Labels {
        std::string heading;
        Texts cells;
    };

    template <class Split>
    static void refine(RowRuns& runs, Split split) {
        RowRuns finer;
        for (RowRun& run : runs) {
            RowRuns parts = split(run.rows);
            if (parts.empty()) parts.push_back({"", std::move(run.rows)});
            for (RowRun& part : parts) {
                part.label =
                    run.label + (run.label.empty() || part.label.empty() ? "" : ", ") + part.label;
                finer.push_back(std::move(part));
            }
        }
        runs = std::move(finer);
    }

    /// "Run" may also count the injections.
    static RowRuns by_run(const Labels& column, const Indices& rows) {
        const RowRuns runs = partition(column.cells, rows);
        return 2 * runs.size() <= rows.size() ? runs : RowRuns();
    }

    /// A logged temperature takes few values too, but not two at the same times.
    [[nodiscard]] RowRuns by_condition(const Labels& column, const Indices& rows) const {
        const RowRuns runs = partition(column.cells, rows);
        if (runs.size() < 2) return {};
        std::map<double, std::size_t> runs_at;
        for (const RowRun& run : runs) {
            const std::set<double> times = times_of(run.rows);
            if (times.size() < least_rows) return {};
            for (const double time : times) ++runs_at[time];
        }
        const auto shared = std::ranges::count_if(runs_at, [](auto& at) { return at.second > 1; });
        const bool all_start = runs_at.begin()->second == runs.size();
        return all_start && 2 * std::size_t(shared) >= runs_at.size() ? runs : RowRuns();
    }

    [[nodiscard]] std::set<double> times_of(const Indices& rows) const {
        std::set<double> times;
        for (const std::size_t row : rows) times.insert(table_.times[row]);
        return times;
    }

    /// The stretches in which time does not go back.
    [[nodiscard]] RowRuns stretches(const Indices& rows) const {
        RowRuns found;
        for (std::size_t k = 0; k < rows.size(); ++k) {
            if (k == 0 || table_.times[rows[k]] < table_.times[rows[k - 1]]) found.emplace_back();
            found.back().rows.push_back(rows[k]);
        }
        return found;
    }

    [[nodiscard]] bool measure_alike(const Indices& a, const Indices& b) const {
        const auto measured = [&](const Indices& rows, std::size_t j) {
            return std::ranges::any_of(rows,
                                       [&](auto i) { return !std::isnan(table_.values(i, j)); });
        };
        for (std::size_t j = 0; j < table_.values.columns(); ++j)
            if (measured(a, j) && measured(b, j)) return true;
        return false;
    }

    /// Whether `next` goes over the times of `run` again, from their first half on.
    [[nodiscard]] bool begins_again(const Indices& run, const Indices& next) const {
        const std::set<double> before = times_of(run), after = times_of(next);
        if (before.size() < least_rows || after.size() < least_rows) return false;
        const double middle = *std::next(before.begin(), std::ptrdiff_t(before.size() / 2));
        // In a long table, one name's times may follow another's.
        const bool long_table = table_.reading["layout"] == Node("triplets");
        return *after.begin()<middle&& * after.rbegin()> * before.begin() &&
               (!long_table || before.contains(*after.begin())) && measure_alike(run, next);
    }

    [[nodiscard]] RowRuns by_restart(const Indices& rows) const {
        // Rows in random order go back at every second step.
        constexpr std::size_t least_rows_per_step_back = 3;
        const RowRuns parts = stretches(rows);
        if (parts.size() < 2 || parts.size() * least_rows_per_step_back > rows.size()) return {};
        RowRuns runs;
        for (const RowRun& part : parts) {
            if (runs.empty() || begins_again(runs.back().rows, part.rows)) runs.emplace_back();
            runs.back().rows.insert(runs.back().rows.end(), part.rows.begin(), part.rows.end());
        }
        if (runs.size() < 2) return {};
        for (const Labels& column : columns_) {
            if (!tells_apart(column, runs)) continue;
            if (names_replicate(column.heading)) return {};
            for (RowRun& run : runs)
                if (run.label.empty()) run.label = column.cells[run.rows.front()];
        }
        return runs;
    }

    static bool tells_apart(const Labels& column, const RowRuns& runs) {
        std::set<std::string> labels;
        return std::ranges::all_of(runs, [&](const RowRun& run) {
            const RowRuns parts = partition(column.cells, run.rows);
            return parts.size() == 1 && labels.insert(parts.front().label).second;
        });
    }

    const DataTable& table_;
    std::vector<Labels> columns_;
};

}  // namespace

std::vector<RowRun> find_row_runs(const DataTable& table) { return RunFinder(table).find(); }

}  // namespace kinest
