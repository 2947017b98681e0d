#include <cmath>
#include <map>
#include <unordered_map>

#include "body.hpp"
#include "kinest/toolkit/labels.hpp"
#include "layouts.hpp"
#include "triplet_labels.hpp"

namespace kinest::tables {
namespace {

struct Triplet {
    /// Counts the stretches of lines with one time.
    std::uint32_t stretch = 0;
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
            number ? exact_text(*number) : text_of(text), std::uint32_t(texts_.size()));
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
    TripletReader(const Outline& outline, const TripletPlaces& places, Source::Use use,
                  DataTable& table)
        : outline_(outline),
          places_(places),
          table_(table),
          labels_(outline, places.labels),
          reader_(outline.dialect, use, outline.file) {}

    void read(const TableOptions& options) {
        Body body(outline_, table_.warnings);
        TimeAxisBuilder axis;
        triplets_.reserve(
            std::min(outline_.body.rest().size() / outline_.rows.back().record.text.size(),
                     max_table_cells / 8));
        Moment last;
        for (DataRow row; body.next(row);) {
            const std::uint32_t set = labels_.take(row.record);
            if (stretches_.empty() || row.key != last || set != stretches_.back().set) {
                body.add_key(row, axis);
                stretches_.push_back({row.record.line, set});
                last = row.key;
            }
            Triplet triplet{std::uint32_t(stretches_.size() - 1)};
            if (!read_plain(row, triplet) && !read_cells(row.record, triplet)) continue;
            if (triplets_.size() == max_table_cells) check_size(max_table_rows, 11, outline_.file);
            triplets_.push_back(triplet);
        }
        if (triplets_.empty())
            throw InputError({outline_.file}, "No row has a time, a name and a value.");
        if (body.notes_line() > 0) table_.reading.set("notes_line", body.notes_line());
        set_times(table_, axis.finish(options, outline_.corner(),
                                      {outline_.file, outline_.first_data_line}));
        merge_stretches();
        check_grid(table_.times.size());
        if (!fill()) {
            separate_repeats();
            fill();
        }
        finish();
    }

private:
    struct Stretch {
        int line = 0;
        /// Its set of labels, and its row in the table.
        std::uint32_t set = 0, row = 0;
    };

    [[nodiscard]] std::uint32_t row_of(const Triplet& triplet) const {
        return stretches_[triplet.stretch].row;
    }

    void finish() {
        table_.headers = std::move(columns_.headers);
        units_.resize(table_.headers.size());
        // The unit that heads the values belongs to every name that has none of its own.
        const std::string unit =
            outline_.header.empty() ? "" : split_label(outline_.header[places_.value]).unit;
        for (std::size_t j = 0; j < units_.size(); ++j)
            if (!read_either_number(table_.headers[j]))
                add_unit(table_.headers[j], units_[j].empty() ? unit : units_[j]);
        for (OddCell& cell : reader_.odd) cell.row = row_of(triplets_[cell.row]);
        labels_.append_to(table_, sets_, reader_);
        if (!table_.unreadable.empty()) table_.unreadable.resize(table_.headers.size());
        record_odd_cells(std::move(reader_.odd), table_);
        if (deviations_.empty()) return;
        if (table_.deviations.empty())
            table_.deviations.reset(table_.values.rows(), table_.values.columns(), not_a_number);
        for (std::size_t i = 0; i < triplets_.size(); ++i)
            table_.deviations(row_of(triplets_[i]), triplets_[i].column) = deviations_[i];
    }

    void read_companions(const Location& where, std::uint32_t column) {
        if (places_.deviation) {
            const std::string_view cell = cells_[*places_.deviation];
            const auto deviation = read_value(cell, outline_.dialect);
            if (!deviation) throw InputError(where, unreadable_message(cell, outline_.dialect));
            deviations_.push_back(*deviation);
        }
        if (!places_.unit || cells_[*places_.unit].empty()) return;
        units_.resize(columns_.headers.size());
        const std::string_view unit = cells_[*places_.unit];
        if (units_[column].empty()) units_[column] = unit;
        if (units_[column] != unit)
            throw InputError(where, quoted(columns_.headers[column]) + " is in " + quoted(unit) +
                                        " here, and in " + quoted(units_[column]) +
                                        " above. Use one unit for each name.");
    }

    bool read_plain(const DataRow& row, Triplet& triplet) {
        const Dialect& dialect = outline_.dialect;
        if (row.after_key == nullptr || places_.value != 2 || places_.deviation || places_.unit ||
            !dialect.missing_numbers.empty())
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
        read_companions(where, triplet.column);
        const auto value = reader_.read(cell, triplets_.size(), triplet.column);
        triplet.value = value.value_or(not_a_number);
        if (!value) {
            table_.unreadable.resize(columns_.headers.size());
            Fault& fault = table_.unreadable[triplet.column];
            if (fault.message.empty()) fault = {where, unreadable_message(cell, outline_.dialect)};
        }
        return true;
    }

    /// Gives stretches with the same time and labels one row.
    void merge_stretches() {
        const Vector times = std::move(table_.times);
        table_.times.clear();
        std::vector<std::unordered_map<double, std::uint32_t>> rows;
        for (std::size_t i = 0; i < times.size(); ++i) {
            Stretch& stretch = stretches_[i];
            if (stretch.set == rows.size()) rows.emplace_back();
            const auto [place, added] =
                rows[stretch.set].try_emplace(times[i], std::uint32_t(table_.times.size()));
            stretch.row = place->second;
            if (added) add_row(times[i], stretch);
        }
    }

    void add_row(double time, const Stretch& stretch) {
        table_.times.push_back(time);
        table_.lines.push_back(stretch.line);
        sets_.push_back(stretch.set);
        check_size(sets_.size(), 1, outline_.file);
    }

    void check_grid(std::size_t rows) const {
        const std::size_t cells = rows * columns_.headers.size();
        constexpr std::size_t always_allowed = 1'000'000, most_cells_per_triplet = 100;
        if (cells > always_allowed && cells / most_cells_per_triplet > triplets_.size())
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
            double& cell = table_.values(row_of(triplet), triplet.column);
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
            Stretch own = stretches_[triplet.stretch];
            const std::uint32_t earlier = seen[triplet.column * times + own.row]++;
            if (earlier == 0) continue;
            const auto [place, added] =
                further_rows.try_emplace({own.row, earlier}, std::uint32_t(table_.times.size()));
            if (added) {
                add_row(table_.times[own.row], own);
                check_grid(table_.times.size());
            }
            own.row = place->second;
            triplet.stretch = std::uint32_t(stretches_.size());
            stretches_.push_back(own);
        }
    }

    const Outline& outline_;
    const TripletPlaces& places_;
    DataTable& table_;
    TripletLabels labels_;
    CellReader reader_;
    Columns columns_;
    std::vector<Triplet> triplets_;
    std::vector<Stretch> stretches_;
    /// The set of labels of each row, the unit of each column, and the deviation of each triplet.
    std::vector<std::uint32_t> sets_;
    std::vector<std::string> units_;
    Vector deviations_;
    Cells cells_;
};

}  // namespace

void read_triplets(const Outline& outline, const TripletPlaces& places, const TableOptions& options,
                   Source::Use use, DataTable& table) {
    table.reading.set("layout", "triplets");
    TripletReader(outline, places, use, table).read(options);
    if (use != Source::Use::spectrum && settle_triplet_axes(outline, options, table)) return;
    table.time_header = outline.corner();
    if (outline.header.empty()) return;
    table.reading.set("values_heading", outline.header[places.value]);
    if (use != Source::Use::spectrum) require_time_evidence(outline, options, table.warnings);
    for (const std::size_t j : outline.columns)
        if (j != places.name && j != places.value && j != places.unit && j != places.deviation &&
            std::ranges::count(places.labels, j) == 0)
            table.warnings.push_back(
                {"unmatched_column", outline.file + ": each row was read as a time, a name and a " +
                                         "value, so the column " + quoted(outline.header[j]) +
                                         " is not used."});
}

}  // namespace kinest::tables
