#include "outline.hpp"

#include <map>

#include "annotated_cells.hpp"
#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"
#include "moments.hpp"

namespace kinest::tables {
namespace {

/// The first data row: the first as wide as most, or a narrower one that leads up to it.
std::size_t find_start(const Sample& sample, std::size_t key) {
    std::map<std::pair<std::size_t, CellKind>, int> forms;
    for (const SampleRow& row : sample)
        if (row.is_data(key)) ++forms[{row.cells.size(), row.kind(key)}];
    if (forms.empty()) return none;
    auto usual = forms.begin();
    for (auto form = forms.begin(); form != forms.end(); ++form)
        if (form->second >= usual->second) usual = form;
    const auto [width, kind] = usual->first;
    std::size_t start = 0;
    while (!sample[start].is_data(key) || sample[start].cells.size() < width ||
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
            names_wavelength(row.cell(key)) || names_counter(row.cell(key)) ||
            is_one_of(lower_case(row.cell(key)), {"", "species", "compound", "component", "name"});
        // So many digits are a date in an unknown form, and no name.
        if (!row.comment && times_follow && headed && next.kind(key) == CellKind::text &&
            next.cell(key) != row.cell(key) &&
            (next.numerics(key) > 0 || is_annotated(next.cell(key + 1))) &&
            std::ranges::count_if(next.cell(key), is_digit) < 8)
            return i + 1;
    }
    return none;
}

[[noreturn]] void refuse(const Sample& sample, std::size_t key, const std::string& file) {
    if (sample.empty()) throw InputError({file}, "The file is empty.");
    const SampleRow& last = sample.back();
    for (const std::string_view cell : last.cells)
        if (is_formula(cell))
            throw InputError({file, last.record.line}, unreadable_message(cell, {}));
    for (std::size_t i = 0; i + 1 < sample.size(); ++i)
        for (std::size_t j = key + 1; j < sample[i].cells.size(); ++j)
            if (names_time(sample[i].cell(j)) && last.is_data(j) && sample[i + 1].cell(j).empty() &&
                sample[i + 1].numerics(j) > 0)
                throw InputError({file, sample[i + 1].record.line},
                                 "This row has values but no time. Begin such rows, as those of "
                                 "standards and blanks, with #.");
    if (last.kind(key) == CellKind::text && last.numerics(key) > 0)
        throw InputError({file, last.record.line},
                         quoted(last.cell(key)) +
                             " is not a time: write a number, h:m:s, or a date such as 2024-03-14 "
                             "09:30:00. If the times are in another column, set "
                             R"(the reader's "time_column" to its heading or its number.)");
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
        if (outline.header.empty() ? !first.cell(j).empty()
                                   : !outline.header[j].empty() || first.kind(j) == CellKind::text)
            outline.columns.push_back(j);
    if (outline.columns.empty())
        throw InputError({outline.file, first.record.line}, "There are times, but no values.");
}

/// A series with a spectrum in each column may begin with the blank or the lamp's.
void leave_out_references(Outline& outline) {
    if (!names_wavelength(outline.corner())) return;
    std::vector<std::size_t>& columns = outline.columns;
    const auto series = std::ranges::find_if_not(columns, [&](std::size_t j) {
        return is_one_of(lower_case(outline.header[j]), {"blank", "baseline", "background", "dark",
                                                         "ref", "reference", "solvent"});
    });
    if (columns.end() - series < 2) return;
    for (auto j = columns.begin(); j != series; ++j)
        outline.references.push_back(outline.header[*j]);
    columns.erase(columns.begin(), series);
}

}  // namespace

std::vector<std::string> notes_in(Records records, int end, char delimiter) {
    constexpr std::size_t most_notes = 40, longest_note = 300;
    std::vector<std::string> notes;
    Cells cells;
    for (Record record; records.next(record) && record.line < end;) {
        if (is_blank(record.text) || record.text.starts_with("sep=")) continue;
        split(record.text.substr(comment_mark(record.text), longest_note), delimiter, cells);
        std::string note;
        for (const std::string_view cell : cells)
            if (!cell.empty())
                note += (note.empty() ? "" : delimiter == ' ' ? " " : ", ") + text_of(cell);
        if (notes.size() == most_notes) notes.erase(notes.begin());
        if (!note.empty()) notes.push_back(std::move(note));
    }
    return notes;
}

Outline find_outline(const Records& records, const Dialect& dialect, const TableOptions& options,
                     Source::Use use, const std::string& file) {
    Outline outline{file, dialect};
    Sample sample = take_sample(records, outline.dialect.delimiter, file);
    outline.key = find_key(sample, options, use, file);
    std::size_t start = find_start(sample, outline.key);
    if (start == none && options.time != "down") {
        start = find_named_rows(sample, outline.key, options);
        outline.named_rows = true;
    }
    if (start == none) refuse(sample, outline.key, file);
    start = find_header(sample, start, options, use, outline);
    int first_line = outline.header.empty() ? sample[start].record.line : outline.header_line;
    if (!outline.header.empty()) {
        const auto header = std::ranges::find(sample, outline.header_line,
                                              [](const SampleRow& row) { return row.record.line; });
        first_line =
            sample[add_groups(sample, std::size_t(header - sample.begin()), outline)].record.line;
    }
    const std::vector<std::string> above = notes_in(records, first_line, dialect.delimiter);
    outline.notes.insert(outline.notes.begin(), above.begin(), above.end());
    for (std::size_t i = start; i < sample.size(); ++i)
        if (!sample[i].comment) outline.rows.push_back(std::move(sample[i]));
    if (outline.rows.empty()) throw InputError({file}, "There is a header, but no data.");
    outline.body = outline.rows.front().from;
    outline.first_data_line = outline.rows.front().record.line;
    choose_columns(outline);
    if (use == Source::Use::spectra || use == Source::Use::unknown) leave_out_references(outline);
    return outline;
}

}  // namespace kinest::tables
