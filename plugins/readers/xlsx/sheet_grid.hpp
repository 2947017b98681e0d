#pragma once

#include <string>
#include <vector>

#include "workbook.hpp"

namespace kinest::xlsx {

/// A sheet's cells as lines with tabs between them. What a cell means may depend on the whole
/// sheet, so such a cell begins with one of the marks below until finish().
class SheetGrid {
public:
    /// Before text, and before a formula's saved 0.
    static constexpr char text_mark = '\x01', zero_mark = '\x02';

    /// Cells come by rows, from left to right. Both count from 0.
    void add(std::size_t row, std::size_t column, const std::string& text);

    /// Repeats the first cell of a merged range where it surely holds for all: a time down its
    /// replicates, and a heading over its columns of numbers.
    void merge(std::size_t first_row, std::size_t first_column, std::size_t last_row,
               std::size_t last_column);

    [[nodiscard]] bool is_too_large() const;

    /// `decimal` is that of numbers in text cells, or 0 to tell it from them.
    std::string finish(char decimal, bool calculated);

private:
    struct Row {
        std::string text;
        std::size_t last_column = 0;
    };

    [[nodiscard]] std::string_view cell(std::size_t row, std::size_t column) const;
    void fill(std::size_t row, std::size_t column, const std::string& text);
    [[nodiscard]] bool is_under_time(std::size_t row, std::size_t column) const;
    [[nodiscard]] char decimal_of_texts() const;

    std::vector<Row> rows_;
    std::size_t filled_rows_ = 0, last_column_ = 0, bytes_ = 0;
    /// Bytes that merge() has gone over.
    mutable std::size_t effort_ = 0;
};

}  // namespace kinest::xlsx
