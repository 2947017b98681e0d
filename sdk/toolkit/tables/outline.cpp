#include "outline.hpp"

#include <map>

#include "dialect.hpp"
#include "kinest/toolkit/labels.hpp"
#include "moments.hpp"

namespace kinest::tables {
namespace {

constexpr std::size_t none = std::string_view::npos;

bool is_data(const SampleRow& row, std::size_t key) {
    return !row.comment && is_numeric(row.kind(key)) && row.count(CellKind::number, key) > 0;
}

/// Whether times follow in that column, allowing for a row of units.
bool heads_times(const Sample& sample, std::size_t row, std::size_t column) {
    std::size_t rows = 0, times = 0;
    for (std::size_t i = row + 1; i < sample.size() && rows < 3; ++i) {
        if (sample[i].comment) continue;
        ++rows;
        times += std::size_t(is_data(sample[i], column));
    }
    return times >= std::min<std::size_t>(2, rows) && times > 0;
}

/// Whether a column's times count from the start, as those of a wall clock beside it do not.
bool is_elapsed(const Sample& sample, std::size_t row, std::size_t column) {
    const SampleRow &first = sample[std::min(row + 2, sample.size() - 1)], &last = sample.back();
    if (first.cell(column) == last.cell(column) && &first != &last) return false;
    const std::string heading = lower_case(sample[row].cell(column));
    return read_either_number(first.cell(column)).value_or(1e9) < 1e9 ||
           heading.starts_with("rel") || heading.starts_with("elapsed");
}

/// A column with times below a heading that passes `test`, in the last row that has one.
template <class Test>
std::size_t headed_column(const Sample& sample, Test test) {
    for (std::size_t i = sample.size(); i-- > 0;) {
        const SampleRow& row = sample[i];
        if (row.comment || is_numeric(row.kind(0))) continue;
        std::size_t found = none;
        for (std::size_t j = 0; j < std::min<std::size_t>(row.cells.size(), 10'000); ++j) {
            if (row.kinds[j] != CellKind::text || !test(row, j) || !heads_times(sample, i, j))
                continue;
            if (found == none && kind_of(sample.back().cell(j)) == CellKind::number &&
                read_either_number(sample.back().cell(j)) < 1e9)
                return j;
            if (is_elapsed(sample, i, j)) return j;
            found = std::min(found, j);
        }
        if (found != none) return found;
    }
    return none;
}

/// After a count of the samples, "min" or "Age (h)" heads the times.
bool has_time_unit(const SampleRow& row, std::size_t column) {
    const std::string_view cell = row.cell(column);
    return is_one_of(lower_case(row.cell(0)), {"", "#", "no", "no.", "nr", "nr.", "id", "index",
                                               "sample", "sample no.", "scan", "point", "vial"}) &&
           (seconds_in(split_label(cell).unit) || (cell.size() > 2 && seconds_in(cell)));
}

std::size_t find_key(const Sample& sample, const TableOptions& options, Source::Use use,
                     const std::string& file) {
    if (options.time_column.is_number()) return std::size_t(options.time_column.number()) - 1;
    if (options.time_column.is_text()) {
        const std::string name = lower_case(options.time_column.text());
        const std::size_t key = headed_column(sample, [&](const SampleRow& row, std::size_t j) {
            const std::string_view cell = row.cell(j);
            return lower_case(cell) == name || lower_case(split_label(cell).name) == name;
        });
        if (key != none) return key;
        throw InputError(
            {file}, "No column of times is headed " + quoted(options.time_column.text()) + ".");
    }
    if (use != Source::Use::spectrum && options.time != "across") {
        const auto is_named = [](const SampleRow& row, std::size_t j) {
            return names_time(row.cell(j));
        };
        if (const std::size_t key = headed_column(sample, is_named); key != none) return key;
        if (const std::size_t key = headed_column(sample, has_time_unit); key != none) return key;
    }
    // A table need not begin in a sheet's first column.
    std::size_t key = none;
    for (const SampleRow& row : sample)
        if (!row.comment && row.numerics(none) >= 2)
            key = std::min(
                key, std::size_t(std::ranges::find_if_not(row.cells, &std::string_view::empty) -
                                 row.cells.begin()));
    return key == none ? 0 : key;
}

/// The first data row: the first as wide as most, or a narrower one that leads up to it.
std::size_t find_start(const Sample& sample, std::size_t key) {
    std::map<std::pair<std::size_t, CellKind>, int> forms;
    for (const SampleRow& row : sample)
        if (is_data(row, key)) ++forms[{row.cells.size(), row.kind(key)}];
    if (forms.empty()) return none;
    auto usual = forms.begin();
    for (auto form = forms.begin(); form != forms.end(); ++form)
        if (form->second >= usual->second) usual = form;
    const auto [width, kind] = usual->first;
    std::size_t start = 0;
    while (!is_data(sample[start], key) || sample[start].cells.size() < width ||
           sample[start].kind(key) != kind)
        ++start;
    for (std::size_t i = start; i-- > 0;) {
        const SampleRow& row = sample[i];
        if (row.comment) continue;
        if (!is_numeric(row.kind(key)) || row.written < 2) break;
        // Such a row is a title with a date, or a header whose corner is 0.
        if (row.kind(key) != kind && row.count(CellKind::number, key) == 0) break;
        if (row.numerics(key) == 0 && row.count(CellKind::text, key) + 1 == row.cells.size() &&
            row.cells.size() > 1 && row.cells.size() != width)
            break;
        start = i;
    }
    return start;
}

/// The first of the named rows under a row of times.
std::size_t find_named_rows(const Sample& sample, std::size_t key, const TableOptions& options) {
    for (std::size_t i = 0; i + 1 < sample.size(); ++i) {
        const SampleRow &row = sample[i], &next = sample[i + 1];
        const bool times_follow = row.numerics(key) >= 2 && row.count(CellKind::text, key) == 0;
        const bool headed =
            options.time == "across" || names_time(row.cell(key)) ||
            is_one_of(lower_case(row.cell(key)), {"", "species", "compound", "component", "name"});
        // So many digits are a date in an unknown form, and no name.
        if (!row.comment && times_follow && headed && next.kind(key) == CellKind::text &&
            next.numerics(key) > 0 && std::ranges::count_if(next.cell(key), is_digit) < 8)
            return i + 1;
    }
    return none;
}

[[noreturn]] void refuse(const Sample& sample, std::size_t key, const std::string& file) {
    if (sample.empty()) throw InputError({file}, "The file is empty.");
    const SampleRow& last = sample.back();
    if (last.kind(key) == CellKind::text && last.numerics(key) > 0)
        throw InputError({file, last.record.line},
                         quoted(last.cell(key)) +
                             " is not a time: write a number, h:m:s, or a date such as 2024-03-14 "
                             "09:30:00. If the times are in another column, set " +
                             option_text("time_column", "2") + ".");
    throw InputError({file, last.record.line},
                     "No rows of a time and its values were found; the last line looked at is " +
                         quoted(last.record.text) +
                         R"(. The reader's options "delimiter" and "time_column" may help.)");
}

bool holds_date(const SampleRow& row, std::size_t column) {
    const auto date = read_moment(row.cell(column)), time = read_moment(row.cell(column + 1));
    return date && time && date->clock == DataTable::Clock::dated &&
           row.cell(column).find(':') == none && time->clock == DataTable::Clock::elapsed;
}

void choose_columns(Outline& outline) {
    const SampleRow& first = outline.rows.front();
    if (holds_date(first, outline.key) && outline.key + 1 < outline.width) ++outline.key;
    outline.date_before_key = outline.key > 0 && holds_date(first, outline.key - 1);
    for (std::size_t j = outline.key + 1; j < outline.width; ++j) outline.columns.push_back(j);
    for (std::size_t j = 0; j + std::size_t(outline.date_before_key) < outline.key; ++j)
        if (outline.header.empty() ? !first.cell(j).empty() : !outline.header[j].empty())
            outline.columns.push_back(j);
    if (outline.columns.empty())
        throw InputError({outline.file, first.record.line}, "There are times, but no values.");
}

}  // namespace

Outline find_outline(const Records& records, const TableOptions& options, Source::Use use,
                     const std::string& file) {
    Outline outline{file, find_dialect(records, options)};
    Sample sample = take_sample(records, outline.dialect.delimiter, file);
    outline.key = find_key(sample, options, use, file);
    std::size_t start = find_start(sample, outline.key);
    if (start == none && options.time != "down") {
        start = find_named_rows(sample, outline.key, options);
        outline.named_rows = true;
    }
    if (start == none) refuse(sample, outline.key, file);
    start = find_header(sample, start, options, use, outline);
    for (std::size_t i = start; i < sample.size(); ++i)
        if (!sample[i].comment) outline.rows.push_back(std::move(sample[i]));
    if (outline.rows.empty()) throw InputError({file}, "There is a header, but no data.");
    outline.body = outline.rows.front().from;
    outline.first_data_line = outline.rows.front().record.line;
    choose_columns(outline);
    return outline;
}

}  // namespace kinest::tables
