#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "kinest/matrix.hpp"
#include "kinest/node.hpp"

namespace kinest {

struct Study;

/// A table of a result, written as one CSV file. NaN is written as an empty cell.
struct Table {
    /// What it holds, such as "profiles". With the next two it makes the file's name.
    std::string kind;
    /// Empty where the table belongs to the whole study.
    std::string experiment;
    /// The place in the experiment's `data` list, where it belongs to one block.
    std::optional<std::size_t> block;
    /// One per column, that of the labels first.
    std::vector<std::string> header;
    /// An optional first column of text.
    std::vector<std::string> labels;
    Matrix values;
    /// Significant digits to write. A first column of numbers, the axis, gets at least 10.
    int digits = 10;
};

/// What a command returns. The command line, Python and the report all read this.
struct Result {
    /// Becomes `result.json`.
    Node document;
    std::vector<Table> tables;
    /// Further files to write, as name and content.
    std::vector<std::pair<std::string, std::string>> files;
    /// The paths of the files that it was made from, which no table may replace.
    std::vector<std::string> inputs;

    /// Appends to `warnings`, unless the same one is there.
    void warn(const Warning& warning);
};

/// A result with only format, version, command, name, status `converged` and no warnings.
Result begin_result(const std::string& command, const std::string& name);

/// The program's version, such as "1.2.0".
std::string version();

/// A result with what every command reports: format, version, command, study name, status
/// `converged`, effective settings, input files and the study's warnings.
Result begin_result(const std::string& command, const Study& study);

}  // namespace kinest
