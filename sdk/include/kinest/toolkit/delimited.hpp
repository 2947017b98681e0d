#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "kinest/reader.hpp"

// Delimited text as people and instruments write it. Readers of other formats can hand it the
// part of a file that is a table.
namespace kinest {

/// Overrides for each thing that is otherwise told from the content.
struct TableOptions {
    std::string delimiter = "auto";
    std::string decimal = "auto";
    std::string layout = "auto";
    std::string time = "auto";
    std::string date_order = "auto";
    std::string clock = "auto";
    /// Null, or a boolean.
    Node header;
    /// Null, a name, or a number from 1.
    Node time_column;
    /// Null, or a list of further words and numbers that stand for a missing value.
    Node missing;
    std::optional<int> first_line, last_line;
    /// From Source::times_given: the table need have no times.
    bool times_given = false;

    /// Those of every table: layout, header, times, missing values, lines.
    void declare_layout(Options& options);
    /// `delimiter` and `decimal`.
    void declare_dialect(Options& options);
};

/// Reads a table or triplets from text in any encoding that decode_text() knows. Where the text
/// holds several tables, the others are in DataTable::further.
DataTable read_delimited(const SourceFile& file, const TableOptions& options, Source::Use use,
                         std::size_t threads = 1);

/// A file's text in UTF-8, its lines ended by "\n" or "\r\n". Plain ASCII is not copied.
class DecodedText {
public:
    explicit DecodedText(std::string_view bytes);
    DecodedText(const DecodedText&) = delete;
    DecodedText& operator=(const DecodedText&) = delete;

    [[nodiscard]] std::string_view text() const { return text_; }
    [[nodiscard]] const std::string& encoding() const { return encoding_; }
    [[nodiscard]] bool has_quotes() const { return has_quotes_; }

private:
    std::string converted_, encoding_ = "UTF-8";
    std::string_view text_;
    bool has_quotes_ = false;
};

/// The first `count` lines, decoded and trimmed, from the first few kilobytes. For recognise().
std::vector<std::string> first_lines(std::string_view bytes, std::size_t count);

/// Whether the bytes begin as text does.
bool looks_like_text(std::string_view bytes);

struct TimeAxis {
    Vector times;
    DataTable::Clock clock = DataTable::Clock::none;
    /// From cells such as "10 min".
    std::string unit;
};

/// Whether a cell is a time by its form: h:m:s, a date, or a number with a unit of time.
bool is_time_text(std::string_view cell);

/// Cells that are all numbers, all clock times or all dates. Throws InputError at `where`.
TimeAxis read_times(const std::vector<std::string>& cells, const TableOptions& options,
                    const Location& where);

}  // namespace kinest
