#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "kinest/importer.hpp"

namespace kinest::petab {

/// One line of a PEtab table. A column that the table lacks is empty.
struct Row {
    Location where;
    /// Heading and text, in the file's order.
    std::vector<std::pair<std::string, std::string>> cells;

    [[nodiscard]] const std::string& operator[](const std::string& column) const;
    /// These throw InputError: for an empty cell, and for one that is no number.
    [[nodiscard]] const std::string& required(const std::string& column) const;
    [[nodiscard]] double number(const std::string& column) const;
    [[nodiscard]] double number_or(const std::string& column, double fallback) const;
    /// The parts between semicolons.
    [[nodiscard]] std::vector<std::string> list(const std::string& column) const;
};

/// Nothing unless all of the text is a number. It may be infinite.
std::optional<double> to_number(const std::string& text);

/// Appends the rows of a tab-separated file. "NaN" is read as an empty cell. Throws InputError.
void read_rows(const ImportFile& file, std::vector<Row>& rows);

}  // namespace kinest::petab
