#include "framework/data/runs.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "framework/data/heading.hpp"
#include "framework/data/row_runs.hpp"
#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

using Place = DataTable::Place;
using Runs = std::vector<FileRun>;
using Texts = std::vector<std::string>;

std::string joined(const std::string& outer, const std::string& inner) {
    return outer + (outer.empty() || inner.empty() ? "" : ", ") + inner;
}

bool speaks_of_run(const std::string& text) {
    const Texts words = words_of(text);
    return words.size() > 1 && is_run_word(words.front()) && !names_condition(words[1]) &&
           !names_time(words[1]);
}

/// The line above a table that names its run, else the nearest, else a heading over all of it.
std::string title_of(const DataTable& table) {
    const auto named = std::find_if(table.notes.rbegin(), table.notes.rend(), speaks_of_run);
    if (named != table.notes.rend()) return *named;
    std::set<std::string> groups(table.groups.begin(), table.groups.end());
    // Spectra have too many headings to search them all for a label.
    constexpr std::size_t most_values = 64;
    if (table.groups.empty() && table.headers.size() <= most_values)
        for (const Heading& heading : read_headings(table)) groups.insert(heading.run);
    groups.erase("");
    if (groups.size() == 1) return *groups.begin();
    return table.notes.empty() ? "" : table.notes.back();
}

/// What a table measures, without the columns that count or label.
std::set<std::string> measured_in(const DataTable& table) {
    std::set<std::string> names;
    const std::vector<Heading> headings = read_headings(table);
    for (std::size_t j = 0; j < headings.size(); ++j)
        if (headings[j].is_data() &&
            (table.headers.empty() ||
             !(names_counter(table.headers[j]) || names_condition(table.headers[j]))) &&
            !std::ranges::all_of(table.values.column(j), [](double x) { return std::isnan(x); }))
            names.insert(lower_case(headings[j].name));
    return names;
}

Runs split_rows(DataTable table, const std::string& title) {
    const std::vector<RowRun> parts = find_row_runs(table);
    Runs runs;
    if (parts.size() == 1) {
        runs.push_back({std::move(table), parts[0].label.empty() ? title : parts[0].label});
        return runs;
    }
    for (const RowRun& part : parts) {
        runs.push_back(
            {part_of(table, part.rows, first_indices(table.values.columns())), part.label});
        if (runs.size() == 1) continue;
        runs.back().table.place = Place::below;
        // Above runs that nothing labels, the notes may speak of the first alone.
        if (part.label.empty()) runs.back().table.notes.clear();
    }
    return runs;
}

void split_columns(FileRun run, Runs& runs) {
    Texts labels;
    const std::vector<Heading> headings = read_headings(run.table);
    for (const Heading& heading : headings)
        if (!heading.run.empty() && position(labels, heading.run) == labels.size())
            labels.push_back(heading.run);
    if (labels.size() < 2) return runs.push_back(std::move(run));
    for (const std::string& label : labels) {
        Indices columns;
        for (std::size_t j = 0; j < headings.size(); ++j)
            if (headings[j].run == label || headings[j].run.empty()) columns.push_back(j);
        runs.push_back({part_of(run.table, first_indices(run.table.times.size()), columns),
                        joined(run.label, label)});
        if (label != labels.front()) runs.back().table.place = Place::beside;
    }
}

/// Gathers the tables of a file into runs. Those that measure different things make one run.
class RunJoiner {
public:
    void add(FileRun run) {
        if (run.table.place == Place::apart) first_on_sheet_ = runs.size();
        const std::set<std::string> names = measured_in(run.table);
        if (run.table.faults.empty() && run.table.place != Place::apart) {
            if (!runs.empty() && goes_on(runs.back(), names_.back(), run, names))
                return join(runs.size() - 1, std::move(run), names, Rows::stacked);
            for (std::size_t k = first_on_sheet_; k < runs.size(); ++k)
                if (completes(runs[k], names_[k], run, names))
                    return join(k, std::move(run), names, Rows::merged);
        }
        runs.push_back(std::move(run));
        names_.push_back(names);
    }

    Runs runs;

private:
    using Names = std::set<std::string>;

    /// As after the header of a new page.
    static bool goes_on(const FileRun& last, const Names& had, const FileRun& next,
                        const Names& has) {
        return last.table.faults.empty() && next.table.place == Place::below && had == has &&
               times_agree(last.table, next.table) &&
               last.table.time_header == next.table.time_header &&
               next.table.clock != DataTable::Clock::dated &&
               (next.label.empty() || next.label == last.label) &&
               next.table.times.front() > last.table.times.back();
    }

    static bool completes(const FileRun& run, const Names& had, const FileRun& next,
                          const Names& has) {
        const bool labelled_apart =
            run.label != next.label && speaks_of_run(run.label) && speaks_of_run(next.label);
        return run.table.faults.empty() && !labelled_apart && times_agree(run.table, next.table) &&
               std::ranges::none_of(has,
                                    [&](const std::string& name) { return had.contains(name); });
    }

    void join(std::size_t k, FileRun next, const Names& names, Rows rows) {
        DataTable& table = runs[k].table;
        const double tables = table.reading["tables"].number_or(1) + 1;
        table = combined({std::move(table), std::move(next.table)}, rows);
        table.reading.set("tables", tables);
        names_[k].insert(names.begin(), names.end());
    }

    std::vector<Names> names_;
    std::size_t first_on_sheet_ = 0;
};

/// The runs, but for those that share a column of times.
Runs split_tables(DataTable table) {
    std::vector<DataTable> tables = std::exchange(table.further, {});
    if (tables.empty()) {
        const std::string title = title_of(table);
        return split_rows(std::move(table), speaks_of_run(title) ? title : "");
    }
    tables.insert(tables.begin(), std::move(table));
    RunJoiner joiner;
    for (DataTable& part : tables) {
        const std::string title = title_of(part);
        for (FileRun& run : split_rows(std::move(part), title)) joiner.add(std::move(run));
    }
    return std::move(joiner.runs);
}

Texts labels_of(const Runs& runs) {
    Texts labels;
    for (const FileRun& run : runs) labels.push_back(run.label);
    return labels;
}

std::string list_of_labels(const Texts& labels) {
    constexpr std::size_t most = 8;
    if (std::ranges::all_of(labels, &std::string::empty)) return "";
    Texts shown;
    for (std::size_t k = 0; k < std::min(labels.size(), most); ++k)
        shown.push_back(labels[k].empty() ? std::to_string(k + 1) : "'" + labels[k] + "'");
    return " (" + join(shown) + (labels.size() > most ? ", ...)" : ")");
}

std::string how_to_choose(const Texts& labels) {
    const bool labelled =
        !labels.front().empty() && std::ranges::count(labels, labels.front()) == 1;
    return R"(Give each an experiment of its own with "run": )" +
           (labelled ? to_json(labels.front()) : "1") +
           R"( and so on, as `kinest init` does. If they are replicates, set "run": "all".)";
}

void require_readable(const DataTable& table) {
    if (!table.faults.empty()) throw InputError(table.faults);
}

DataTable pooled(Runs runs, const std::string& path) {
    std::vector<DataTable> tables;
    for (FileRun& run : runs) {
        require_readable(run.table);
        if (!tables.empty() && !times_agree(tables.front(), run.table))
            throw InputError({path}, R"(Its tables write their times in different ways, so they )"
                                     R"(cannot be pooled. Choose one with "run": 1 and so on.)");
        tables.push_back(std::move(run.table));
    }
    return tables.size() == 1 ? std::move(tables.front()) : combined(tables, Rows::stacked);
}

void note_pooling(const Texts& labels, const Node& run, const std::string& path, DataTable& table) {
    if (labels.size() < 2) return;
    table.reading.set("runs_pooled", labels.size());
    if (run.is_null())
        table.warnings.push_back({"several_runs", path + " holds " + std::to_string(labels.size()) +
                                                      " runs" + list_of_labels(labels) +
                                                      ", which were pooled as if they were one. " +
                                                      how_to_choose(labels)});
}

DataTable read_together(DataTable table, const Node& run, const std::string& path) {
    Texts labels;
    if (table.further.empty()) {
        require_readable(table);
        for (const RowRun& part : find_row_runs(table)) labels.push_back(part.label);
        note_pooling(labels, run, path, table);
        return table;
    }
    Runs runs = split_tables(std::move(table));
    const auto place_of = [](const FileRun& each) { return each.table.place; };
    const auto apart = std::ranges::find(runs.begin() + 1, runs.end(), Place::apart, place_of);
    if (run.is_null() && apart != runs.end()) {
        for (const FileRun& each : runs) labels.push_back(joined(each.table.title, each.label));
        runs.front().table.warnings.push_back(
            {"several_runs", path + " holds " + std::to_string(labels.size()) + " runs" +
                                 list_of_labels(labels) + ", of which the first was read. " +
                                 how_to_choose(labels)});
        runs.erase(apart, runs.end());
    }
    labels = labels_of(runs);
    if (run.is_null() && std::ranges::count(runs, Place::beside, place_of) > 0)
        throw unchosen_runs(path, labels);
    DataTable whole = pooled(std::move(runs), path);
    note_pooling(labels, run, path, whole);
    return whole;
}

/// Whether the words of `part` stand in a row among those of `label`.
bool has_words(const std::string& label, const std::string& part) {
    const Texts words = words_of(label), wanted = words_of(part);
    return !wanted.empty() && !std::ranges::search(words, wanted).empty();
}

}  // namespace

InputError unchosen_runs(const std::string& path, const Texts& labels) {
    return {{path},
            std::to_string(labels.size()) + " runs stand side by side" + list_of_labels(labels) +
                ". " + how_to_choose(labels)};
}

std::vector<FileRun> split_runs(DataTable table) {
    Runs runs;
    for (FileRun& run : split_tables(std::move(table))) split_columns(std::move(run), runs);
    // A sheet's name is enough for its only run.
    for (FileRun& run : runs) {
        const auto title = [](const FileRun& each) -> const std::string& {
            return each.table.title;
        };
        if (run.table.title.empty()) continue;
        const bool alone = std::ranges::count(runs, run.table.title, title) == 1;
        run.label = alone ? run.table.title : joined(run.table.title, run.label);
    }
    return runs;
}

std::size_t find_run(const Runs& runs, const Node& key, const std::string& path) {
    const Texts labels = labels_of(runs);
    const std::string text = key.is_text() ? key.text() : exact_text(key.number());
    const auto only = [&](auto test) {
        return std::ranges::count_if(labels, test) == 1
                   ? std::size_t(std::ranges::find_if(labels, test) - labels.begin())
                   : labels.size();
    };
    std::size_t found = only([&](const std::string& label) { return label == text; });
    for (std::size_t k = 0; k < labels.size() && found == labels.size(); ++k)
        if (text == std::to_string(k + 1)) found = k;
    if (found == labels.size())
        found = only([&](const std::string& label) { return words_of(label) == words_of(text); });
    if (found == labels.size())
        found = only([&](const std::string& label) { return has_words(label, text); });
    if (found < labels.size()) return found;
    throw InputError(key.where(), to_json(key) + " does not name one run of '" + path +
                                      "', which holds " + std::to_string(labels.size()) +
                                      list_of_labels(labels) +
                                      ". Give a label, or a number from 1.");
}

FileRun choose_run(DataTable table, const Node& run, const std::string& path) {
    if (run.is_null() || run == Node("all")) return {read_together(std::move(table), run, path)};
    Runs runs = split_runs(std::move(table));
    const std::size_t chosen = find_run(runs, run, path);
    FileRun& found = runs[chosen];
    require_readable(found.table);
    found.table.reading.set("run", found.label.empty() ? Node(chosen + 1) : Node(found.label));
    return std::move(found);
}

}  // namespace kinest
