#include <cmath>
#include <map>
#include <unordered_map>

#include "body.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "layouts.hpp"

namespace kinest::tables {
namespace {

struct Triplet {
    /// Counts the runs of rows with one time at first, and the table's rows in the end.
    std::uint32_t row = 0;
    std::uint32_t column = 0;
    double value = 0;
};

/// The names or wavelengths, in order of first appearance.
class Columns {
public:
    /// The one that followed the last one before, which in a regular file comes now.
    [[nodiscard]] std::string_view expected() const { return texts_.empty() ? "" : texts_[next_]; }

    std::uint32_t take_expected() { return take(next_); }

    std::uint32_t find(std::string_view text, const Dialect& dialect) {
        if (const auto known = by_text_.find(text); known != by_text_.end())
            return take(known->second);
        const auto number = read_number(text, dialect.decimal);
        const auto [place, added] = by_header_.try_emplace(
            number ? exact_text(*number) : std::string(text), std::uint32_t(texts_.size()));
        if (added) {
            texts_.push_back(text);
            headers.push_back(place->first);
        }
        by_text_.emplace(text, place->second);
        return take(place->second);
    }

    std::vector<std::string> headers;

private:
    std::uint32_t take(std::uint32_t column) {
        next_ = column + 1 == texts_.size() ? 0 : column + 1;
        return column;
    }

    std::vector<std::string_view> texts_;
    std::unordered_map<std::string_view, std::uint32_t> by_text_;
    /// 250 and 250.0 are one wavelength.
    std::unordered_map<std::string, std::uint32_t> by_header_;
    std::uint32_t next_ = 0;
};

class TripletReader {
public:
    TripletReader(const Outline& outline, TripletPlaces places, DataTable& table)
        : outline_(outline), places_(places), table_(table) {}

    void read(const TableOptions& options) {
        Body body(outline_, table_.warnings);
        TimeAxisBuilder axis;
        triplets_.reserve(
            std::min(outline_.body.rest().size() / outline_.rows.back().record.text.size(),
                     max_table_cells / 8));
        Moment last;
        for (DataRow row; body.next(row);) {
            if (lines_.empty() || row.key != last) {
                body.add_key(row, axis);
                lines_.push_back(row.record.line);
                last = row.key;
            }
            Triplet triplet{std::uint32_t(lines_.size() - 1)};
            if (!read_plain(row, triplet) && !read_cells(row.record, triplet)) continue;
            if (triplets_.size() == max_table_cells) check_size(max_table_rows, 11, outline_.file);
            triplets_.push_back(triplet);
        }
        if (triplets_.empty())
            throw InputError({outline_.file}, "No row has a time, a name and a value.");
        if (body.notes_line() > 0) table_.reading.set("notes_line", body.notes_line());
        set_times(table_, axis.finish(options, outline_.corner(),
                                      {outline_.file, outline_.first_data_line}));
        merge_runs();
        check_grid(table_.times.size());
        if (!fill()) {
            separate_repeats();
            fill();
        }
        if (!table_.unreadable.empty()) table_.unreadable.resize(columns_.headers.size());
        table_.headers = std::move(columns_.headers);
    }

private:
    bool read_plain(const DataRow& row, Triplet& triplet) {
        const Dialect& dialect = outline_.dialect;
        if (row.after_key == nullptr || places_.value != 2 || !dialect.missing_numbers.empty())
            return false;
        const char* const end = row.record.text.data() + row.record.text.size();
        const std::string_view name = columns_.expected();
        if (name.empty() || !std::string_view(row.after_key, end).starts_with(name)) return false;
        const char* const at = past_delimiter(row.after_key + name.size(), end, dialect.delimiter);
        if (at == nullptr || scan_number(at, end, dialect.decimal, triplet.value) != end)
            return false;
        triplet.column = columns_.take_expected();
        return true;
    }

    /// False for a row that holds a time alone.
    bool read_cells(const Record& record, Triplet& triplet) {
        split(record.text, outline_.dialect.delimiter, cells_);
        // Among spaces, a blank value leaves two cells.
        if (cells_.size() == 2 && cells_[1] == columns_.expected()) cells_.emplace_back();
        check_width(cells_, outline_, record.line);
        cells_.resize(outline_.width);
        const std::string_view name = cells_[places_.name], cell = cells_[places_.value];
        const Location where{outline_.file, record.line};
        if (name.empty() && cell.empty()) return false;
        if (name.empty()) throw InputError(where, "This value has no name or wavelength.");
        triplet.column = columns_.find(name, outline_.dialect);
        check_size(0, columns_.headers.size(), outline_.file);
        const auto value = read_value(cell, outline_.dialect);
        triplet.value = value.value_or(not_a_number);
        if (!value) {
            table_.unreadable.resize(columns_.headers.size());
            Fault& fault = table_.unreadable[triplet.column];
            if (fault.message.empty()) fault = {where, unreadable_message(cell, outline_.dialect)};
        }
        return true;
    }

    /// Gives runs with the same time one row.
    void merge_runs() {
        const Vector runs = std::move(table_.times);
        table_.times.clear();
        std::unordered_map<double, std::uint32_t> rows;
        std::vector<std::uint32_t> row_of_run;
        for (std::size_t run = 0; run < runs.size(); ++run) {
            const auto [place, added] = rows.try_emplace(runs[run], std::uint32_t(rows.size()));
            row_of_run.push_back(place->second);
            if (!added) continue;
            table_.times.push_back(runs[run]);
            table_.lines.push_back(lines_[run]);
            check_size(rows.size(), 1, outline_.file);
        }
        if (rows.size() < runs.size())
            for (Triplet& triplet : triplets_) triplet.row = row_of_run[triplet.row];
    }

    void check_grid(std::size_t rows) const {
        const std::size_t cells = rows * columns_.headers.size();
        if (cells > 1'000'000 && cells / 100 > triplets_.size())
            throw InputError({outline_.file},
                             std::to_string(triplets_.size()) + " triplets span a grid of " +
                                 std::to_string(rows) + " times by " +
                                 std::to_string(columns_.headers.size()) +
                                 " columns, past the limit of 99% empty cells. Spectra need the "
                                 "same wavelengths at every time.");
        check_size(rows, columns_.headers.size(), outline_.file);
    }

    /// False if a cell is given twice.
    bool fill() {
        const std::size_t rows = table_.times.size();
        table_.values.reset(rows, columns_.headers.size(), not_a_number);
        for (const Triplet& triplet : triplets_) {
            double& cell = table_.values(triplet.row, triplet.column);
            if (!std::isnan(cell)) return false;
            cell = triplet.value;
        }
        return true;
    }

    /// The n-th value for a time and a name goes to that time's n-th row.
    void separate_repeats() {
        const std::size_t times = table_.times.size();
        std::vector<std::uint32_t> seen(times * columns_.headers.size());
        std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint32_t> further_rows;
        for (Triplet& triplet : triplets_) {
            const std::uint32_t earlier = seen[triplet.column * times + triplet.row]++;
            if (earlier == 0) continue;
            const auto [place, added] = further_rows.try_emplace(
                {triplet.row, earlier}, std::uint32_t(table_.times.size()));
            if (added) {
                table_.times.push_back(table_.times[triplet.row]);
                table_.lines.push_back(table_.lines[triplet.row]);
                check_grid(table_.times.size());
            }
            triplet.row = place->second;
        }
    }

    const Outline& outline_;
    TripletPlaces places_;
    DataTable& table_;
    Columns columns_;
    std::vector<Triplet> triplets_;
    /// Of each run.
    std::vector<int> lines_;
    Cells cells_;
};

void swap_axes(const Outline& outline, const TableOptions& options, DataTable& table) {
    for (const Fault& fault : table.unreadable)
        if (!fault.message.empty()) throw InputError({fault});
    const Vector wavelengths = std::move(table.times);
    set_times(table, read_times(table.headers, options, {outline.file}));
    table.headers.clear();
    for (const double wavelength : wavelengths) table.headers.push_back(exact_text(wavelength));
    table.values = transpose(table.values);
    table.lines.clear();
}

/// With no header, only the numbers can show that wavelengths come first.
bool wavelengths_come_first(const Outline& outline, DataTable& table) {
    Vector second;
    for (const std::string& header : table.headers)
        if (const auto number = read_either_number(header)) second.push_back(*number);
    if (names_time(outline.corner()) || table.clock != DataTable::Clock::none ||
        !seem_swapped(table.times, second))
        return false;
    table.warnings.push_back(
        {"ambiguous_file", outline.file + ": the first column was taken for wavelengths and the " +
                               "second for times. To settle it, set " +
                               option_text("time", R"("across")") +
                               R"(, or "down" for times first.)"});
    return true;
}

}  // namespace

void read_triplets(const Outline& outline, TripletPlaces places, const TableOptions& options,
                   DataTable& table) {
    table.reading.set("layout", "triplets");
    TripletReader(outline, places, table).read(options);
    if (options.time == "across" ||
        (options.time == "auto" && wavelengths_come_first(outline, table)))
        return swap_axes(outline, options, table);
    table.time_header = outline.corner();
    if (outline.header.empty()) return;
    for (const std::size_t j : outline.columns)
        if (j != places.name && j != places.value)
            table.warnings.push_back(
                {"unmatched_column", outline.file + ": each row was read as a time, a name and a " +
                                         "value, so the column " + quoted(outline.header[j]) +
                                         " is not used."});
    // The unit that heads the values belongs to every name.
    const std::string unit = split_label(outline.header[places.value]).unit;
    for (std::string& header : table.headers)
        if (!unit.empty() && !read_either_number(header)) header += " (" + unit + ")";
}

}  // namespace kinest::tables
