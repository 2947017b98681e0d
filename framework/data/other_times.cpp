#include "framework/data/other_times.hpp"

#include <algorithm>
#include <cmath>

#include "framework/data/table_parts.hpp"
#include "framework/runtime/files.hpp"
#include "kinest/toolkit/delimited.hpp"
#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest {
namespace {

using Clock = DataTable::Clock;
using Texts = std::vector<std::string>;

bool has_word(const std::string& heading, std::initializer_list<std::string_view> wanted) {
    return std::ranges::any_of(words_of(heading), [&](const std::string& word) {
        return std::ranges::count(wanted, word) > 0;
    });
}

/// From 1980 to 2064.
bool are_day_numbers(ConstSpan numbers) {
    constexpr double first = 29'221, last = 60'000;
    return std::ranges::all_of(numbers, [](double x) { return x >= first && x < last; });
}

/// Seconds since midnight lie in the same range, but span more and have few decimals.
bool holds_day_numbers(const DataTable& table) {
    constexpr double longest_span = 60, per_millisecond = 1000, rounding = 1e-4;
    const std::string& heading = table.time_header;
    if (!are_day_numbers(table.times) || seconds_in(split_label(heading).unit)) return false;
    if (names_date(heading)) return true;
    const auto [first, last] = std::ranges::minmax(table.times);
    const bool stamp = has_word(heading, {"timestamp", "stamp", "zeitstempel"});
    return last - first < longest_span && std::ranges::any_of(table.times, [&](double x) {
               const double scaled = stamp ? x : x * per_millisecond;
               return std::abs(scaled - std::round(scaled)) > rounding;
           });
}

/// The midnight before each row, from a column of dates; empty where it is none.
Vector midnights_in(const DataTable& table, std::size_t column, const Node& entry) {
    Texts cells = texts_in(table, column);
    for (std::size_t i = 1; i < cells.size(); ++i)
        if (cells[i].empty()) cells[i] = cells[i - 1];
    if (std::ranges::count(cells, "") > 0) return {};
    TableOptions options;
    if (entry["reader"]["date_order"].is_text())
        options.date_order = entry["reader"]["date_order"].text();
    if (std::isnan(table.values(0, column)) && !std::ranges::all_of(cells, is_time_text)) return {};
    TimeAxis axis = read_times(cells, options, {entry["file"].text()});
    if (axis.clock == Clock::none && are_day_numbers(axis.times))
        for (double& time : axis.times) time = seconds_of_day_number(time);
    else if (axis.clock != Clock::dated)
        return {};
    const auto is_midnight = [](double time) { return std::fmod(time, day) == 0; };
    return std::ranges::all_of(axis.times, is_midnight) ? axis.times : Vector();
}

void add_dates(DataTable& table, const Node& entry) {
    const auto [first, last] = std::ranges::minmax(table.times);
    const bool fractions = table.clock == Clock::none;
    const double scale = fractions ? day : 1;
    // A clock that starts near zero counts from the start, whatever the date.
    if (first < 0 || last * scale >= day || table.times.front() * scale < hour ||
        (fractions && !split_label(table.time_header).unit.empty()))
        return;
    for (std::size_t j = 0; j < table.headers.size(); ++j) {
        if (!names_date(table.headers[j]) || (fractions && std::isnan(table.values(0, j))))
            continue;
        const Vector midnights = midnights_in(table, j, entry);
        if (midnights.empty() ||
            (!fractions && std::ranges::min(midnights) == std::ranges::max(midnights)))
            continue;
        for (std::size_t i = 0; i < midnights.size(); ++i)
            table.times[i] = midnights[i] + std::round(table.times[i] * scale * 1000) / 1000;
        table.clock = Clock::dated;
        table.reading.set("dates_from", table.headers[j]);
        return;
    }
}

/// Under a heading such as "hh:mm:ss", a spreadsheet may have saved fractions of a day.
bool holds_day_fractions(const DataTable& table) {
    constexpr double per_thousandth = 1000, rounding = 1e-4;
    return lower_case(table.time_header).find("h:m") != std::string::npos &&
           std::ranges::any_of(table.times, [](double x) {
               return std::abs(x * per_thousandth - std::round(x * per_thousandth)) > rounding;
           });
}

/// A column "Unit" just after the times gives each its own.
void apply_time_units(DataTable& table) {
    if (table.headers.empty() || !has_word(table.headers.front(), {"unit", "units"})) return;
    const Texts units = texts_in(table, 0);
    if (!std::ranges::all_of(units, [](const auto& unit) { return seconds_in(unit).has_value(); }))
        return;
    table.time_unit = units.back();
    for (std::size_t i = 0; i < units.size(); ++i)
        table.times[i] *= *seconds_in(units[i]) / *seconds_in(table.time_unit);
    table.reading.set("times_with", Node::list({table.headers.front()}));
}

/// The seconds in what a heading such as "Hours" or "Time (min)" counts; else 0.
double counted_by(const std::string& heading) {
    if (const auto seconds = seconds_in(heading); seconds && has_time_unit(heading))
        return *seconds;
    return names_time(heading) ? seconds_in(split_label(heading).unit).value_or(0) : 0;
}

/// Whether `fine` begins again whenever `coarse` has counted one more of it, as minutes do.
bool carries_over(ConstSpan coarse, ConstSpan fine, double ratio) {
    bool begins_again = false;
    for (std::size_t i = 0; i < fine.size(); ++i) {
        if (coarse[i] != std::floor(coarse[i]) || !(fine[i] >= 0 && fine[i] < ratio)) return false;
        begins_again =
            begins_again || (i > 0 && coarse[i] > coarse[i - 1] && fine[i] <= fine[i - 1]);
    }
    return begins_again;
}

/// Adds up times that stand in parts: hours beside minutes, or a count of days beside a clock.
void add_time_parts(DataTable& table) {
    const bool clocked = table.clock == Clock::elapsed;
    double coarsest = clocked ? 1 : counted_by(table.time_header), finest = coarsest;
    const double unit = coarsest;
    std::vector<Node> used;
    for (std::size_t j = 0; j < table.headers.size() && unit > 0; ++j) {
        const double own = is_digit(table.headers[j][0]) ? 0 : counted_by(table.headers[j]);
        if (own == 0 || (clocked && own != day)) continue;
        const ConstSpan column = table.values.column(j);
        Vector counts = table.times;
        for (double& count : counts) count = std::round(count * unit / finest);
        if (own > coarsest ? !carries_over(column, table.times, own / unit)
                           : own >= finest || !carries_over(counts, column, finest / own) ||
                                 (used.empty() && counts != table.times))
            continue;
        for (std::size_t i = 0; i < column.size(); ++i) table.times[i] += column[i] * own / unit;
        coarsest = std::max(coarsest, own);
        finest = std::min(finest, own);
        used.emplace_back(table.headers[j]);
    }
    if (used.empty()) return;
    table.reading.set("times_with", Node::list(used));
    // "Day 1, 09:00" is a moment, and no length of time.
    if (clocked && table.times.front() >= hour) table.clock = Clock::dated;
}

Texts split_at(std::string_view text, std::string_view marks) {
    Texts parts;
    for (std::size_t from = 0; from < text.size();) {
        const std::size_t to = std::min(text.find_first_of(marks, from), text.size());
        std::string_view part = trim(text.substr(from, to - from));
        if (part.size() > 1 && part.front() == '"' && part.back() == '"' &&
            std::ranges::count(part, '"') == 2)
            part = part.substr(1, part.size() - 2);
        if (!part.empty() && (marks != "\n" || !part.starts_with('#'))) parts.emplace_back(part);
        from = to + 1;
    }
    return parts;
}

/// One time in each line, all in one line, or a table with a column that is headed as time.
Texts times_in_file(const std::string& path, std::string_view bytes, std::string& heading) {
    Texts lines = split_at(DecodedText(bytes).text(), "\n");
    if (lines.empty()) throw InputError({path}, "The file of times is empty.");
    const char* const marks = lines.front().find_first_of(";\t") != std::string::npos ? ";\t" : ",";
    const Texts header = split_at(lines.front(), marks);
    if (lines.size() == 1) return header.size() > 1 ? header : split_at(lines.front(), " ");
    const auto column = std::size_t(std::ranges::find_if(header, names_time) - header.begin());
    if (column == header.size()) {
        if (!std::ranges::all_of(lines,
                                 [](const auto& line) { return line.find(',') != line.npos; }))
            return lines;
        throw InputError({path},
                         "Every line has a comma, which may part two columns. Head the "
                         "column of times 'Time'.");
    }
    heading = header[column];
    lines.erase(lines.begin());
    for (std::string& line : lines)
        if (const Texts cells = split_at(line, marks);
            header.size() > 1 && cells.size() == header.size())
            line = cells[column];
    return lines;
}

TimeAxis listed_times(const Node& times, const TableOptions& options, FileTable& table,
                      TableFiles& files) {
    Texts cells;
    if (times.is_text()) {
        const std::string path = resolve_path(files.sources().folder, times.text());
        const std::string bytes = read_file(path, max_file_bytes, times.where());
        files.add_file({times.text(), hash_bytes(bytes)});
        return read_times(times_in_file(path, bytes, table.time_header), options, {path});
    }
    if (!times.is_list())
        throw InputError(times.where(), "The reader's 'times' must be a list, or a file's name.");
    for (const Node& time : times.items())
        cells.push_back(time.is_text() ? time.text() : exact_text(time.number()));
    return read_times(cells, options, times.where());
}

TimeAxis even_times(const Node& interval, const TableOptions& options, std::size_t count) {
    TimeAxis axis = interval.is_text() ? read_times({interval.text()}, options, interval.where())
                                       : TimeAxis{{interval.number()}};
    const double step = axis.times.front();
    if (!(step > 0) || axis.clock == Clock::dated)
        throw InputError(interval.where(),
                         R"(The reader's 'interval' must be above 0, such as 30 or "30 s".)");
    axis.times.clear();
    for (std::size_t i = 0; i < count; ++i) axis.times.push_back(double(i) * step);
    return axis;
}

}  // namespace

double seconds_of_day_number(double days) {
    // A day number is good to about a microsecond, so it is rounded to a millisecond.
    constexpr double number_of_1970 = 25'569;
    return std::round((days - number_of_1970) * day * 1000) / 1000;
}

void read_calendar(DataTable& table, const Node& entry, const Units& units) {
    if (table.times.empty() || table.untimed || !table.time_unit.empty() ||
        table.clock == Clock::dated || (table.clock == Clock::none && entry.has("time_unit")))
        return;
    if (table.clock == Clock::none) apply_time_units(table);
    if (!table.time_unit.empty()) return;
    if (!entry["reader"].has("time_column")) add_time_parts(table);
    if (table.reading.has("times_with")) return;
    if (table.clock == Clock::none && !holds_day_numbers(table) && holds_day_fractions(table)) {
        for (double& time : table.times) time = std::round(time * day);
        table.clock = Clock::elapsed;
    }
    // A study that subtracts a day number and counts in days has said what the numbers are.
    const bool in_days =
        entry["time_zero"].is_number() && seconds_in(units.base("time")).value_or(day) == day;
    if (table.clock != Clock::none || !holds_day_numbers(table)) return add_dates(table, entry);
    if (in_days) return;
    for (double& time : table.times) time = seconds_of_day_number(time);
    table.clock = Clock::dated;
    table.reading.set("dates_from", "a spreadsheet's day numbers");
}

bool gives_times(const Node& entry) {
    return !entry["reader"]["interval"].is_null() || !entry["reader"]["times"].is_null();
}

void apply_given_times(FileTable& table, TableFiles& files) {
    const Node& reader = table.entry["reader"];
    const Node &interval = reader["interval"], &times = reader["times"];
    const std::size_t count = table.times.size();
    if (!gives_times(table.entry)) {
        if (!table.untimed || count == 1) return;
        throw InputError(
            {table.path},
            "Its " + std::to_string(count) +
                R"( spectra have no times. Give the time between them, as in "reader": )"
                R"({"interval": "30 s"}, or a list or a file of times as the reader's "times".)");
    }
    if (!interval.is_null() && !times.is_null())
        throw InputError(times.where(), "Give the reader either 'interval' or 'times'.");
    TableOptions options;
    if (reader["clock"].is_text()) options.clock = reader["clock"].text();
    if (reader["date_order"].is_text()) options.date_order = reader["date_order"].text();
    table.time_header.clear();
    TimeAxis axis = times.is_null() ? even_times(interval, options, count)
                                    : listed_times(times, options, table, files);
    if (axis.times.size() != count)
        throw InputError(times.where(), "'times' gives " + std::to_string(axis.times.size()) +
                                            " times, but '" + table.file + "' needs " +
                                            std::to_string(count) + ".");
    table.times = std::move(axis.times);
    table.clock = axis.clock;
    table.time_unit = axis.unit;
    table.untimed = false;
    table.reading.set("times_from", times.is_null()   ? "the interval"
                                    : times.is_text() ? times.text()
                                                      : "the study");
}

}  // namespace kinest
