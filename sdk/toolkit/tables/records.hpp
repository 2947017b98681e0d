#pragma once

#include <cstring>
#include <string>
#include <string_view>
#include <vector>

namespace kinest::tables {

/// No row, no column, or no place in a text.
inline constexpr std::size_t none = std::string_view::npos;

/// A line without its end; several lines where a quoted cell spans them.
struct Record {
    std::string_view text;
    int line = 0;
};

/// A place in a text, from which its records are read in turn. Cheap to copy.
class Records {
public:
    Records(std::string_view text, bool has_quotes) : rest_(text), has_quotes_(has_quotes) {}

    bool next(Record& record) {
        if (rest_.empty()) return false;
        std::size_t size = std::min(rest_.find('\n'), rest_.size());
        record.line = ++lines_read_;
        if (has_quotes_) size = extend_over_quotes(size);
        record.text = rest_.substr(0, size);
        if (record.text.ends_with('\r')) record.text.remove_suffix(1);
        rest_.remove_prefix(std::min(size + 1, rest_.size()));
        return true;
    }

    [[nodiscard]] std::string_view rest() const { return rest_; }

    /// Keeps the lines from `first` to `last`, which count from 1.
    void restrict_to(int first, int last);

    /// Moves past the lines before `line`, and gives them.
    Records take_before(int line);

private:
    std::size_t extend_over_quotes(std::size_t size);

    std::string_view rest_;
    int lines_read_ = 0;
    bool has_quotes_;
};

/// The quote that closes the one at `open`, or npos. Doubled quotes stand for themselves.
std::size_t closing_quote(std::string_view text, std::size_t open);

using Cells = std::vector<std::string_view>;

/// The cells of a record, trimmed and unquoted. Stops once there are too many for a table.
void split(std::string_view record, char delimiter, Cells& cells);

/// A cell as text on one line, with each doubled quote as one.
std::string text_of(std::string_view cell);

/// The number of cells up to the last that is not empty.
std::size_t filled_size(const Cells& cells);

/// The length of the mark that makes a record a comment, spaces before it included; else 0.
std::size_t comment_mark(std::string_view record);

/// Whether a record holds only spaces, delimiters or a ruled line.
bool is_blank(std::string_view record);

}  // namespace kinest::tables
