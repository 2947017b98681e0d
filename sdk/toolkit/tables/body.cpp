#include "body.hpp"

#include "annotated_cells.hpp"
#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest::tables {

bool Body::holds_words(std::size_t column) const {
    return outline_.rows.front().kind(column) == CellKind::text;
}

bool Body::numbers_replicate() const {
    for (std::size_t j = 0; j < std::min(cells_.size(), outline_.header.size()); ++j)
        if (!cells_[j].empty() && names_replicate(outline_.header[j])) return true;
    return false;
}

bool Body::holds_values() const {
    std::size_t numbers = 0, words = 0;
    for (const std::size_t j : outline_.columns) {
        const CellKind kind = j < cells_.size() ? kind_of(cells_[j]) : CellKind::missing;
        const bool annotated = kind == CellKind::text && is_annotated(cells_[j]);
        numbers += std::size_t(kind == CellKind::number || annotated);
        words += std::size_t(kind == CellKind::text && !annotated && !holds_words(j));
    }
    return numbers > 0 && numbers >= words;
}

bool Body::read_key(DataRow& row) {
    const Dialect& dialect = outline_.dialect;
    split(row.record.text, dialect.delimiter, cells_);
    if (cells_.size() <= outline_.key) return false;
    // Replicates may stand under one time, as in a merged cell.
    if (!cells_[outline_.key].empty() || !numbers_replicate()) time_ = cells_[outline_.key];
    const std::string_view cell = time_;
    if (outline_.named_rows)
        return cells_.size() > 1 && (holds_values() || cells_.size() >= outline_.width);
    const bool word_follows = cells_.size() > 1 && kind_of(cells_[1]) == CellKind::text;
    if (dialect.delimiter == ' ' && word_follows && cells_.size() != outline_.width &&
        !holds_values())
        return false;
    if (const auto number = read_number(cell, dialect)) {
        row.key = plain_moment(*number);
        return true;
    }
    // A date may stand only in its day's first row.
    if (outline_.date_before_key && !cells_[outline_.key - 1].empty())
        date_ = cells_[outline_.key - 1];
    const auto moment =
        read_moment(outline_.date_before_key ? std::string(date_) + " " + std::string(cell)
                                             : std::string(cell));
    if (moment) row.key = *moment;
    // Under plain numbers, a date begins a note.
    return moment && filled_size(cells_) > 1 &&
           (holds_values() || outline_.rows.front().kind(outline_.key) == CellKind::time);
}

void Body::skip_notes(const Record& first) {
    const std::string key(outline_.key < cells_.size() ? cells_[outline_.key] : "");
    const Location where{outline_.file, first.line};
    const bool has_values = holds_values();
    const auto no_time = [&] {
        if (is_missing(key)) return InputError(where, "This row has values but no time.");
        if (read_either_number(key) || is_formula(key))
            return InputError(where, unreadable_message(key, outline_.dialect));
        return InputError(where,
                          quoted(key) + " is not a time. Correct it, or begin the line with #.");
    };
    const bool begins_as_number = !key.empty() && is_digit(key[std::size_t(key[0] == '-')]);
    if (has_values && (begins_as_number || is_formula(key))) throw no_time();
    for (DataRow row; records_.next(row.record);) {
        if (comment_mark(row.record.text) > 0 || !read_key(row) || !holds_values() ||
            cells_.size() < outline_.width)
            continue;
        if (has_values && !names_time(key)) throw no_time();
        throw InputError(
            where, quoted(first.text) + " stands between rows of data. If it is a " +
                       "remark, begin it with #. If a second table follows, choose one " + "with " +
                       option_text("last_line", std::to_string(first.line - 1)) +
                       " or \"first_line\".");
    }
    notes_line_ = first.line;
    // A row of means is no loss, but a spoilt last row would be.
    if (has_values || begins_as_number)
        warnings_.push_back(
            {"ignored_rows", outline_.file + ":" + std::to_string(first.line) + ": " +
                                 quoted(first.text) +
                                 " has no time, and was taken for a note under the table."});
}

void Body::add_key(const DataRow& row, TimeAxisBuilder& axis) const {
    if (!axis.add(row.key))
        throw InputError(
            {outline_.file, row.record.line},
            "The time in " + quoted(row.record.text) + " is not written like those above.");
}

void check_size(std::size_t rows, std::size_t columns, const std::string& file) {
    if (rows > max_table_rows)
        throw InputError({file},
                         "More than the limit of " + std::to_string(max_table_rows) + " rows.");
    if (columns > max_table_columns || rows * columns > max_table_cells)
        throw InputError({file}, "A table of " + std::to_string(rows) + " or more rows by " +
                                     std::to_string(columns) + " columns is past the limit of " +
                                     std::to_string(max_table_cells) + " cells and " +
                                     std::to_string(max_table_columns) + " columns.");
}

void check_width(const Cells& cells, const Outline& outline, int line) {
    const auto counts = [&](std::size_t size) {
        return "This row has " + std::to_string(size) + " cells, but " +
               (outline.header.empty() ? "others have " : "the header has ") +
               std::to_string(outline.width);
    };
    const char delimiter = outline.dialect.delimiter;
    if (cells.size() < outline.width && delimiter == ' ')
        throw InputError({outline.file, line},
                         counts(cells.size()) + ". Among spaces, write NaN for a missing value.");
    // Words to the right of a table are remarks.
    for (std::size_t j = outline.width; j < cells.size(); ++j)
        if (kind_of(cells[j]) == CellKind::number &&
            (j == outline.width || !cells[outline.width].empty()))
            throw InputError(
                {outline.file, line},
                counts(filled_size(cells)) +
                    (delimiter == ',' ? ". Numbers with decimal commas need quotes, or "
                                        "another delimiter"
                                      : "") +
                    ".");
}

}  // namespace kinest::tables
