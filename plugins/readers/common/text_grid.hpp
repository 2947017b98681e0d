#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "kinest/toolkit/delimited.hpp"

namespace kinest::readers {

/// The cells of a line, trimmed and without their quotes. Empty ones at the end are left out.
class Cells {
public:
    Cells(std::string_view line, char delimiter);

    [[nodiscard]] std::size_t size() const { return cells_.size(); }
    [[nodiscard]] bool empty() const { return cells_.empty(); }
    /// "" beyond the end.
    std::string_view operator[](std::size_t index) const {
        return index < cells_.size() ? cells_[index] : std::string_view();
    }
    /// The place of the first cell that is not empty.
    [[nodiscard]] std::size_t first() const;

private:
    std::vector<std::string_view> cells_;
};

/// Tab, semicolon or comma, allowing for decimal commas and for commas in remarks.
char delimiter_of(std::string_view text);

/// An instrument's export as lines of cells, for formats whose parts are found by their headings.
class TextGrid {
public:
    /// Throws InputError past the limits of a table.
    explicit TextGrid(const SourceFile& file);

    [[nodiscard]] std::size_t size() const { return rows_.size(); }
    const Cells& operator[](std::size_t row) const { return rows_[row]; }
    [[nodiscard]] Location at(std::size_t row) const { return {name_, int(row) + 1}; }

private:
    std::string name_;
    DecodedText text_;
    std::vector<Cells> rows_;
};

/// Cuts the first line off `text`, and returns it without its end.
std::string_view take_line(std::string_view& text);

/// A whole cell as a finite number, with a decimal point or comma.
std::optional<double> number_in(std::string_view cell);

/// Whether a cell is empty, or a usual word for a missing value.
bool is_gap(std::string_view cell);

/// Text in quotes for a message, shortened and in plain ASCII.
std::string shown(std::string_view text);

inline bool holds(std::string_view text, std::string_view part) {
    return text.find(part) != std::string_view::npos;
}

}  // namespace kinest::readers
