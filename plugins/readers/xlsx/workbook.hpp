#pragma once

#include <string>
#include <vector>

#include "archive.hpp"

namespace kinest::xlsx {

struct Sheet {
    std::string name;
    /// Its path in the archive.
    std::string part;
    bool hidden = false;
};

/// How a cell's number is shown. Dates and durations are both stored as days.
enum class Format { number, percent, date, time };

/// What a workbook's sheets share.
struct Workbook {
    std::vector<Sheet> sheets;
    std::vector<std::string> strings;
    /// By a cell's style.
    std::vector<Format> formats;
    /// The stored number of 1970-01-01.
    double epoch = 25569;
    /// The program that wrote it asks for all formulas to be calculated when it is opened.
    bool asks_to_calculate = false;
};

Workbook read_workbook(const Archive& archive);

/// The text of a shared or inline string, with its runs joined and its escapes undone.
std::string string_in(const pugi::xml_node& item);

/// With each escape such as "_x000D_" as its character.
std::string unescaped(std::string_view text);

/// A stored number as its format shows it, in a form that the table parser reads.
std::string shown(std::string_view stored, Format format, double epoch);

struct SheetOptions {
    bool skip_hidden = false;
    /// The decimal mark of numbers that are stored as text, or 0.
    char decimal = 0;
};

struct SheetText {
    /// A line for each row, with tabs between the cells.
    std::string text;
    /// The rows with two or more numbers.
    std::size_t rows_of_numbers = 0;
    /// The hidden rows that hold numbers, from 1.
    std::vector<int> hidden_rows;
};

SheetText read_sheet(const Archive& archive, const Workbook& workbook, const Sheet& sheet,
                     const SheetOptions& options);

}  // namespace kinest::xlsx
