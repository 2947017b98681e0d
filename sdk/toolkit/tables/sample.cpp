#include "sample.hpp"

#include "cells.hpp"
#include "kinest/reader.hpp"
#include "kinest/toolkit/headings.hpp"
#include "moments.hpp"

namespace kinest::tables {
namespace {

/// Renishaw WiRE heads its columns "#Time", "#Wave" and "#Intensity", with two tabs between them.
void unmark_headings(Cells& cells) {
    if (cells.size() < 2 || !cells.back().starts_with('#')) return;
    std::erase(cells, "");
    for (std::string_view& cell : cells) cell.remove_prefix(std::size_t(cell.starts_with('#')));
}

/// R numbers the rows in quotes, and gives that column no heading.
void head_row_numbers(Sample& sample) {
    if (sample.size() < 3 || sample[0].written + 1 != sample[1].written ||
        !sample[1].record.text.starts_with("\"1\"") || !sample[2].record.text.starts_with("\"2\""))
        return;
    SampleRow& header = sample.front();
    header.cells.insert(header.cells.begin(), "");
    header.kinds.insert(header.kinds.begin(), CellKind::missing);
    ++header.written;
}

/// A cell such as "10 mM" is a value after a time, and a heading or a title elsewhere.
std::vector<CellKind> kinds_of(const Cells& cells) {
    std::vector<CellKind> kinds;
    bool after_time = false;
    for (const std::string_view cell : cells) {
        const CellKind kind = kind_of(cell);
        const auto parts = kind == CellKind::text ? split_cell(cell) : std::nullopt;
        const bool surely = parts && (parts->below || !parts->deviation.empty());
        const bool value = surely || (after_time && (parts || is_formula(cell)));
        kinds.push_back(value ? CellKind::number : kind);
        after_time = after_time || is_numeric(kind);
    }
    return kinds;
}

}  // namespace

CellKind kind_of(std::string_view cell) {
    if (read_either_number(cell)) return CellKind::number;
    if (is_missing(cell)) return CellKind::missing;
    return read_moment(cell) ? CellKind::time : CellKind::text;
}

std::size_t SampleRow::count(CellKind wanted, std::size_t except) const {
    return std::size_t(std::ranges::count(kinds, wanted)) -
           std::size_t(except < kinds.size() && kinds[except] == wanted);
}

Sample take_sample(Records records, char delimiter, const std::string& file) {
    constexpr std::size_t most_rows = 20'000, most_cells = 6 * max_table_columns;
    // Enough rows of numbers in a row; fewer will do where they are wide.
    constexpr std::size_t enough_rows = 32, enough_wide_rows = 5, enough_cells = 2000;
    Sample sample;
    std::size_t cells = 0, run = 0, run_cells = 0;
    while (sample.size() < most_rows && cells < most_cells && run < enough_rows &&
           (run < enough_wide_rows || run_cells < enough_cells)) {
        SampleRow row{records};
        if (!records.next(row.record)) break;
        if (is_blank(row.record.text)) continue;
        const std::size_t mark = comment_mark(row.record.text);
        row.comment = mark > 0;
        split(row.record.text.substr(mark), delimiter, row.cells);
        if (row.cells.size() > max_table_columns + 1)
            throw InputError(
                {file, row.record.line},
                "More than the limit of " + std::to_string(max_table_columns) + " columns.");
        if (row.comment) unmark_headings(row.cells);
        row.written = row.cells.size();
        cells += row.written;
        row.cells.resize(filled_size(row.cells));
        row.kinds = kinds_of(row.cells);
        if (!row.comment) {
            const bool numbers = row.numerics(row.written) >= 2;
            run = numbers ? run + 1 : 0;
            run_cells = numbers ? run_cells + row.written : 0;
        }
        sample.push_back(std::move(row));
    }
    head_row_numbers(sample);
    return sample;
}

}  // namespace kinest::tables
