#include "cells.hpp"
#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"
#include "parts.hpp"
#include "sample.hpp"

namespace kinest::tables {
namespace {

using Places = std::vector<std::size_t>;

/// Among tables side by side, "t2" and "Day" head times too.
bool may_head_times(std::string_view heading) {
    const std::vector<std::string> words = words_of(heading);
    return names_time(heading) || has_time_unit(heading) || heading == "x" ||
           (heading.starts_with('t') && words.size() == 2 && words.front() == "t");
}

/// What the columns hold under one row of the sample.
class Below {
public:
    Below(const Sample& sample, std::size_t row) : sample_(sample), row_(row) {}

    [[nodiscard]] const SampleRow& header() const { return sample_[row_]; }

    /// The kind of the first number or time in a column; `missing` where the next rows have none.
    [[nodiscard]] CellKind kind(std::size_t column) const {
        constexpr std::size_t rows_to_look_at = 5;
        for (std::size_t i = row_ + 1; i < std::min(sample_.size(), row_ + rows_to_look_at); ++i)
            if (!sample_[i].comment && is_numeric(sample_[i].kind(column)))
                return sample_[i].kind(column);
        return CellKind::missing;
    }

    [[nodiscard]] bool has_values(std::size_t from, std::size_t to) const {
        for (std::size_t j = from; j < to; ++j)
            if (kind(j) == CellKind::number && !may_head_times(header().cell(j)) &&
                !names_counter(header().cell(j)))
                return true;
        return false;
    }

    [[nodiscard]] bool is_gap(std::size_t column) const {
        return header().cell(column).empty() && kind(column) == CellKind::missing;
    }

    [[nodiscard]] std::size_t width() const {
        return std::max(header().cells.size(),
                        sample_[std::min(row_ + 1, sample_.size() - 1)].cells.size());
    }

private:
    const Sample& sample_;
    std::size_t row_;
};

/// "Time", "Time.1" and "time B (h)" are alike; "Time" and "Residence time" are not.
bool headed_alike(std::string_view first, std::string_view second) {
    const auto a = words_of(first), b = words_of(second);
    if (a.empty() || b.empty()) return false;
    const auto is_other = [](const std::string& word) {
        return is_one_of(word, {"sampling", "sample", "injection", "residence", "run", "analysis",
                                "quench", "clock"});
    };
    // So are "HPLC time" and "NMR time".
    return a.front() == b.front() || (a.size() == b.size() && a.size() > 1 &&
                                      std::equal(a.begin() + 1, a.end(), b.begin() + 1) &&
                                      !is_other(a.front()) && !is_other(b.front()));
}

/// The columns of times that have values of their own.
Places own_time_columns(const Below& below) {
    const SampleRow& header = below.header();
    Places keys;
    for (std::size_t j = 0; j < header.cells.size() && keys.size() < most_tables; ++j) {
        if (header.kinds[j] != CellKind::text || !may_head_times(header.cells[j]) ||
            below.kind(j) == CellKind::missing)
            continue;
        if (keys.empty()) {
            keys.push_back(j);
            continue;
        }
        const std::size_t last = keys.back();
        bool parted = false;
        for (std::size_t k = last + 1; k < j; ++k) parted = parted || below.is_gap(k);
        const bool alike =
            below.kind(j) == below.kind(last) && headed_alike(header.cells[last], header.cells[j]);
        if ((parted || alike) && below.has_values(last + 1, j))
            keys.push_back(j);
        else if (keys.size() == 1 && !names_time(header.cells[last]) && names_time(header.cells[j]))
            keys.back() = j;
    }
    return keys;
}

/// The first column of each band. A last column of times without values begins none.
Places band_starts(const Below& below, Places& keys) {
    const SampleRow& header = below.header();
    const bool values_last = below.has_values(keys.back() + 1, below.width());
    const bool values_first = !values_last && below.has_values(0, keys.front());
    if (!values_last && !values_first) keys.pop_back();
    Places starts{0};
    for (std::size_t i = 1; i < keys.size(); ++i) {
        std::size_t start = keys[i];
        // What stands before the first times, such as a sample's number, may stand before all.
        for (std::size_t j = keys.front();
             j > 0 && start > keys[i - 1] + 2 && header.cell(j - 1) == header.cell(start - 1) &&
             !header.cell(j - 1).empty();
             --j)
            --start;
        for (std::size_t j = keys[i - 1] + 1; j < keys[i]; ++j)
            if (below.is_gap(j)) start = j + 1;
        starts.push_back(values_first ? keys[i - 1] + 1 : start);
    }
    return starts;
}

void append_cells(const Cells& cells, std::size_t end, Band& band) {
    for (std::size_t j = band.first_column; j < end; ++j) {
        const std::string_view cell = j < cells.size() ? cells[j] : "";
        const bool quoted = cell.find_first_of(std::string{band.delimiter, '\n', '"'}) != cell.npos;
        if (j > band.first_column) band.text += band.delimiter;
        if (quoted) band.text += '"';
        for (const char c : cell) band.text += c == '\n' ? ' ' : c;
        if (quoted) band.text += '"';
    }
}

std::vector<Band> under_one_header(const Below& below, Places keys) {
    const Places starts = band_starts(below, keys);
    std::vector<Band> bands;
    for (std::size_t i = 0; i < starts.size() && i < keys.size(); ++i)
        bands.push_back({.first_column = starts[i],
                         .key = keys[i],
                         .heading = text_of(below.header().cell(keys[i]))});
    return bands;
}

/// Tables whose headers stand in different rows, each after an empty column.
std::vector<Band> at_different_heights(const Sample& sample) {
    constexpr std::size_t most_rows = 64, most_columns = 256;
    std::vector<Band> bands;
    std::size_t start = 0;
    for (std::size_t j = 0; j < most_columns; ++j) {
        if (std::ranges::all_of(sample, [&](const SampleRow& row) { return row.cell(j).empty(); }))
            start = j + 1;
        for (std::size_t i = 0; i < std::min(sample.size(), most_rows); ++i) {
            if ((!bands.empty() && bands.back().key >= start) ||
                sample[i].kind(j) != CellKind::text || !names_time(sample[i].cell(j)) ||
                sample[i].kind(j + 1) != CellKind::text)
                continue;
            if (const Below below(sample, i);
                below.kind(j) != CellKind::missing && below.has_values(j + 1, j + 2))
                bands.push_back({.first_column = bands.empty() ? 0 : start,
                                 .key = j,
                                 .heading = text_of(sample[i].cell(j))});
        }
    }
    return bands;
}

std::vector<Band> cut(Records records, char delimiter, const Below& below, std::vector<Band> bands,
                      const std::string& file) {
    if (bands.size() < 2) return {};
    for (Band& band : bands) band.delimiter = delimiter == ' ' ? '\t' : delimiter;
    Cells cells;
    int line = 1;
    for (Record record; records.next(record); line = record.line) {
        if (std::size_t(record.line) * (bands.back().first_column + 1) > max_table_cells)
            throw InputError({file}, "The tables are past the limit of " +
                                         std::to_string(max_table_cells) + " cells.");
        for (Band& band : bands) band.text.append(std::size_t(record.line - line), '\n');
        if (is_blank(record.text) || comment_mark(record.text) > 0) continue;
        split(record.text, delimiter, cells);
        if (delimiter == ' ' && record.line > below.header().record.line &&
            cells.size() < below.width() && is_numeric(kind_of(cells.front())))
            throw InputError({file, record.line},
                             "This row has too few cells to tell which table they belong to. "
                             "Among spaces, write NaN for a missing value.");
        for (std::size_t i = 0; i < bands.size(); ++i)
            append_cells(cells,
                         i + 1 < bands.size() ? bands[i + 1].first_column
                                              : std::max(cells.size(), below.width()),
                         bands[i]);
    }
    return bands;
}

}  // namespace

std::vector<Band> cut_into_bands(const Records& records, char delimiter, const std::string& file) {
    const Sample sample = take_sample(records, delimiter, file);
    // Titles too may speak of time, so the row that is nearest to the data decides.
    for (std::size_t i = sample.size(); i-- > 0;) {
        const SampleRow& row = sample[i];
        if (row.comment || is_numeric(row.kind(0)) || names_wavelength(row.cell(0))) continue;
        const Below below(sample, i);
        const Places keys = own_time_columns(below);
        if (keys.empty()) continue;
        return cut(records, delimiter, below,
                   keys.size() < 2 ? at_different_heights(sample) : under_one_header(below, keys),
                   file);
    }
    return {};
}

}  // namespace kinest::tables
