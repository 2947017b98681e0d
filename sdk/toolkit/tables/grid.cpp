#include <cmath>
#include <future>
#include <map>

#include "annotated_cells.hpp"
#include "body.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/text.hpp"
#include "layouts.hpp"

namespace kinest::tables {
namespace {

/// What one share of the rows had wrong with it.
struct Blemishes {
    /// By the column of the table.
    std::map<std::size_t, Fault> unreadable;
    int short_line = 0;
    std::vector<OddCell> odd;
};

struct Rows {
    std::vector<Record> records;
    TimeAxis keys;
    std::vector<std::string> names;
};

Rows list_rows(const Outline& outline, const TableOptions& options, DataTable& table) {
    Rows rows;
    Body body(outline, table.warnings);
    TimeAxisBuilder keys;
    Cells cells;
    for (DataRow row; body.next(row);) {
        rows.records.push_back(row.record);
        check_size(rows.records.size(), outline.columns.size(), outline.file);
        if (outline.named_rows) {
            split(row.record.text, outline.dialect.delimiter, cells);
            rows.names.push_back(text_of(cells[outline.key]));
        } else {
            body.add_key(row, keys);
        }
    }
    if (rows.records.empty())
        throw InputError({outline.file, outline.first_data_line}, "No row has a time.");
    if (body.notes_line() > 0) table.reading.set("notes_line", body.notes_line());
    rows.keys = keys.finish(options, outline.corner(), {outline.file, outline.first_data_line});
    return rows;
}

/// Reads rows into a matrix. Each thread has its own.
class RowReader {
public:
    RowReader(const Outline& outline, Source::Use use, bool across, Matrix& values)
        : outline_(outline),
          across_(across),
          values_(values),
          reader_(outline.dialect, use, outline.file) {}

    Blemishes read(const std::vector<Record>& records, std::size_t from, std::size_t to) {
        // The matrix is stored by column: a few rows at a time fill whole cache lines.
        constexpr std::size_t batch = 16;
        const std::size_t width = outline_.columns.size();
        Vector buffer(across_ ? 0 : std::min(batch, to - from) * width);
        for (std::size_t first = from; first < to; first += batch) {
            const std::size_t count = std::min(batch, to - first);
            for (std::size_t i = 0; i < count; ++i) {
                const Span row =
                    across_ ? values_.column(first + i) : Span(&buffer[i * width], width);
                if (!read_plain(records[first + i].text, row))
                    read_cells(records[first + i], first + i, row);
            }
            for (std::size_t j = 0; j < width && !across_; ++j)
                for (std::size_t i = 0; i < count; ++i)
                    values_(first + i, j) = buffer[i * width + j];
        }
        blemishes_.odd = std::move(reader_.odd);
        return std::move(blemishes_);
    }

private:
    /// The fast way, for a row of nothing but numbers after its first cell.
    [[nodiscard]] bool read_plain(std::string_view text, Span row) const {
        const char delimiter = outline_.dialect.delimiter, decimal = outline_.dialect.decimal;
        if (outline_.key != 0 || !outline_.references.empty() ||
            !outline_.dialect.missing_numbers.empty())
            return false;
        // A decimal comma among commas counts only in quotes, which the slow way sees to.
        if (delimiter == decimal) return false;
        if (delimiter == ' ') text = trim(text);
        const std::size_t key_size =
            delimiter == ' ' ? text.find_first_of(" \t") : text.find(delimiter);
        if (key_size == std::string_view::npos ||
            (text.front() == '"' && closing_quote(text, 0) + 1 != key_size))
            return false;
        const char* const end = text.data() + text.size();
        const char* at = text.data() + key_size;
        for (double& value : row) {
            at = past_delimiter(at, end, delimiter);
            if (at == nullptr) return false;
            if (at == end || *at == delimiter) {
                value = not_a_number;
            } else if (*at != '"') {
                at = scan_number(at, end, decimal, value);
            } else {
                at = scan_number(at + 1, end, decimal, value);
                if (at == nullptr || at == end || *at++ != '"') return false;
            }
        }
        return at == end || past_delimiter(at, end, delimiter) == end;
    }

    void read_cells(const Record& record, std::size_t index, Span row) {
        split(record.text, outline_.dialect.delimiter, cells_);
        check_width(cells_, outline_, record.line);
        const bool only_trailing =
            outline_.header.empty() && cells_.size() >= filled_size(outline_.rows.front().cells);
        if (cells_.size() < outline_.width && !only_trailing && blemishes_.short_line == 0)
            blemishes_.short_line = record.line;
        cells_.resize(outline_.width);
        for (std::size_t j = 0; j < row.size(); ++j) {
            const std::string_view cell = cells_[outline_.columns[j]];
            const std::size_t column = across_ ? index : j;
            const auto value = reader_.read(cell, across_ ? j : index, column);
            row[j] = value.value_or(not_a_number);
            if (!value && !blemishes_.unreadable.contains(column))
                blemishes_.unreadable[column] = {{outline_.file, record.line},
                                                 unreadable_message(cell, outline_.dialect)};
        }
    }

    const Outline& outline_;
    bool across_;
    Matrix& values_;
    CellReader reader_;
    Cells cells_;
    Blemishes blemishes_;
};

Blemishes read_values(const Outline& outline, const std::vector<Record>& records, Source::Use use,
                      bool across, std::size_t threads, Matrix& values) {
    constexpr std::size_t cells_per_thread = 200'000;
    const std::size_t shares = std::max<std::size_t>(
        1, std::min({threads, records.size(), values.values().size() / cells_per_thread}));
    std::vector<std::future<Blemishes>> parts;
    for (std::size_t share = 0; share < shares; ++share)
        parts.push_back(std::async(
            share == 0 ? std::launch::deferred : std::launch::async | std::launch::deferred,
            [&, share] {
                return RowReader(outline, use, across, values)
                    .read(records, records.size() * share / shares,
                          records.size() * (share + 1) / shares);
            }));
    Blemishes all;
    for (auto& part : parts) {
        Blemishes found = part.get();
        all.unreadable.merge(found.unreadable);
        std::ranges::move(found.odd, std::back_inserter(all.odd));
        if (all.short_line == 0) all.short_line = found.short_line;
    }
    return all;
}

void report(const Blemishes& blemishes, const Outline& outline, Source::Use use, DataTable& table) {
    if (!blemishes.unreadable.empty()) table.unreadable.resize(table.values.columns());
    for (const auto& [column, fault] : blemishes.unreadable) table.unreadable[column] = fault;
    if (blemishes.short_line == 0) return;
    if (use == Source::Use::spectra)
        throw InputError({outline.file, blemishes.short_line},
                         "This row has fewer than the " + std::to_string(outline.width) +
                             " cells of the header. If the export was cut short here, set " +
                             option_text("last_line", std::to_string(blemishes.short_line - 1)) +
                             ".");
    table.warnings.push_back(
        {"short_rows",
         outline.file + ":" + std::to_string(blemishes.short_line) +
             ": this row has too few cells. Its last columns were taken as missing."});
}

/// Delimiters at the ends of rows make no columns.
void drop_empty_last_columns(const std::vector<OddCell>& odd, DataTable& table) {
    std::size_t last_odd = 0;
    for (const OddCell& cell : odd) last_odd = std::max(last_odd, cell.column);
    std::vector<std::size_t> kept;
    for (std::size_t j = 0; j < table.values.columns(); ++j)
        if (j <= last_odd ||
            !std::ranges::all_of(table.values.column(j), [](double x) { return std::isnan(x); }))
            while (kept.size() <= j) kept.push_back(kept.size());
    if (kept.size() == table.values.columns()) return;
    table.values = select_columns(table.values, kept);
    if (!table.unreadable.empty()) table.unreadable.resize(kept.size());
}

/// The unit in a corner such as "Wavelength (nm) \ Time (s)".
std::string time_part(const std::string& corner) {
    for (const char* mark : {"\\", "|", ")/", "]/", " / ", "/"}) {
        const std::size_t at = corner.find(mark);
        if (at == std::string::npos) continue;
        const std::string before = corner.substr(0, at + std::size_t(*mark == ')' || *mark == ']'));
        const std::string after = corner.substr(at + std::strlen(mark));
        if (names_time(before) && names_wavelength(after)) return std::string(trim(before));
        if (names_wavelength(before) && names_time(after)) return std::string(trim(after));
    }
    return corner;
}

/// The spectra's headings, or a line such as JASCO's "YUNITS, TRANSMITTANCE", may say so.
void warn_of_transmittance(const Outline& outline, std::vector<Warning>& warnings) {
    const auto says_so = [](const std::string& text) {
        return is_one_of(lower_case(text),
                         {"%t", "t%", "% t", "t (%)", "transmittance", "transmittance (%)",
                          "% transmittance", "yunits, transmittance"});
    };
    if ((names_wavelength(outline.corner()) && says_so(outline.header[outline.columns.front()])) ||
        std::ranges::any_of(outline.notes, says_so))
        warnings.push_back(
            {"not_absorbance", outline.file +
                                   ": the values are transmittances, which are not "
                                   "proportional to concentration. Save them as absorbance."});
}

}  // namespace

void read_grid(const Outline& outline, const TableOptions& options, Source::Use use,
               std::size_t threads, DataTable& table) {
    Rows rows = list_rows(outline, options, table);
    const bool across = time_runs_across(outline, rows.keys, options, use, table.warnings);
    if (!outline.references.empty())
        table.warnings.push_back(
            {"unmatched_column", outline.file + ": '" + join(outline.references, "', '") +
                                     "' is no part of the series, and is not used. Subtract a "
                                     "blank beforehand, or give the "
                                     R"(block "unwanted": "constant".)"});
    std::vector<std::string> header;
    if (!outline.header.empty())
        for (const std::size_t j : outline.columns) header.push_back(outline.header[j]);
    table.reading.set("layout", "table").set("time", across ? "across" : "down");
    table.time_header = time_part(outline.corner());
    if (across) {
        if (!names_time(table.time_header)) table.time_header.clear();
        set_times(table, read_times(header, options, {outline.file, outline.header_line}));
        table.headers = std::move(rows.names);
        for (const double key : rows.keys.times) table.headers.push_back(exact_text(key));
        table.values.reset(outline.columns.size(), rows.records.size());
    } else {
        set_times(table, std::move(rows.keys));
        table.headers = std::move(header);
        for (const Record& record : rows.records) table.lines.push_back(record.line);
        table.values.reset(rows.records.size(), outline.columns.size());
        for (const std::size_t j : outline.columns) {
            if (!outline.groups.empty()) table.groups.push_back(outline.groups[j]);
            table.columns_before_time += std::size_t(j < outline.key);
        }
    }
    Blemishes found = read_values(outline, rows.records, use, across, threads, table.values);
    report(found, outline, use, table);
    if (outline.header.empty() && table.columns_before_time == 0)
        drop_empty_last_columns(found.odd, table);
    record_odd_cells(std::move(found.odd), table);
    if (use != Source::Use::values) warn_of_transmittance(outline, table.warnings);
    if ((!across || outline.named_rows) && settle_untimed(outline, options, use, table)) return;
    if (!across && use != Source::Use::spectrum && !options.times_given)
        require_time_evidence(outline, options, table.warnings);
}

}  // namespace kinest::tables
