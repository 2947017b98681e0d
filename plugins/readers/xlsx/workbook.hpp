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
enum class Format { number, time };

/// What a workbook's sheets share.
struct Workbook {
    std::vector<Sheet> sheets;
    std::vector<std::string> strings;
    /// By a cell's style.
    std::vector<Format> formats;
    /// The stored number of 1970-01-01.
    double epoch = 25569;
};

Workbook read_workbook(const Archive& archive);

/// The text of a shared or inline string, with its runs joined.
std::string string_in(const pugi::xml_node& item);

struct SheetText {
    /// A line for each row, with tabs between the cells.
    std::string text;
    /// The rows with two or more numbers.
    std::size_t rows_of_numbers = 0;
};

SheetText read_sheet(const Archive& archive, const Workbook& workbook, const Sheet& sheet);

}  // namespace kinest::xlsx
