#pragma once

#include <optional>
#include <string>
#include <vector>

#include "outline.hpp"
#include "time_axis.hpp"

namespace kinest::tables {

/// Moves past the delimiter that follows a cell's text. Null if anything else follows.
inline const char* past_delimiter(const char* at, const char* end, char delimiter) {
    if (at == nullptr || at == end) return nullptr;
    const bool spaces = delimiter == ' ';
    if (*at != delimiter && !(spaces && *at == '\t')) return nullptr;
    do ++at;
    while (at != end && (*at == ' ' || (spaces && *at == '\t')));
    return at;
}

struct DataRow {
    Record record;
    /// Unset for named rows.
    Moment key;
    /// The cell after the key, where the key is a plain number that begins the row. Else null.
    const char* after_key = nullptr;
};

/// Walks the data rows, past blank rows and comments and up to the notes below.
class Body {
public:
    Body(const Outline& outline, std::vector<Warning>& warnings)
        : outline_(outline), records_(outline.body), warnings_(warnings) {}

    /// Throws InputError for a row that is neither data nor the start of the notes.
    bool next(DataRow& row) {
        while (records_.next(row.record)) {
            const char* at = row.record.text.data();
            const char* const end = at + row.record.text.size();
            while (at != end && *at == ' ') ++at;
            double number = 0;
            const char* const key_end = scan_number(at, end, outline_.dialect.decimal, number);
            row.after_key = past_delimiter(key_end, end, outline_.dialect.delimiter);
            // Among spaces, a note may begin with a number.
            if (row.after_key != nullptr && outline_.key == 0 && !outline_.named_rows &&
                (outline_.dialect.delimiter != ' ' ||
                 (row.after_key != end && *row.after_key <= '9'))) {
                row.key = plain_moment(number);
                time_ = {at, key_end};
                return true;
            }
            row.after_key = nullptr;
            if (is_blank(row.record.text) || comment_mark(row.record.text) > 0) continue;
            if (read_key(row)) return true;
            skip_notes(row.record);
        }
        return false;
    }

    /// Adds a row's key to the axis, or says that it is of another kind.
    void add_key(const DataRow& row, TimeAxisBuilder& axis) const;

    /// The line at which notes begin, or 0.
    [[nodiscard]] int notes_line() const { return notes_line_; }

private:
    bool read_key(DataRow& row);
    [[nodiscard]] bool holds_words(std::size_t column) const;
    [[nodiscard]] bool numbers_replicate() const;
    [[nodiscard]] bool holds_values() const;
    void skip_notes(const Record& first);

    const Outline& outline_;
    Records records_;
    std::vector<Warning>& warnings_;
    Cells cells_;
    /// The last that were written.
    std::string_view date_, time_;
    int notes_line_ = 0;
};

/// Throws InputError if a table of this size is past the limits.
void check_size(std::size_t rows, std::size_t columns, const std::string& file);

/// Throws InputError if a row's `cells` cannot be matched to the columns.
void check_width(const Cells& cells, const Outline& outline, int line);

}  // namespace kinest::tables
