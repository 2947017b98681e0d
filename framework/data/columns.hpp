#pragma once

#include <optional>
#include <string>
#include <vector>

#include "framework/data/table_files.hpp"

namespace kinest {

/// A column of a table, and what it measures.
struct Column {
    std::size_t index = 0;
    std::string name;
    /// From the entry's `unit`, else from the heading.
    std::string unit;
    bool unit_given = false;
};

/// The columns that the entry's `columns` picks, else those whose headings are among `names`.
/// With no `names`, any name will do. Throws InputError, and warns of the columns left over.
/// Deviations that stand in columns of their own go to `table.deviations`, and cells with a unit
/// are brought to that of their column.
std::vector<Column> match_columns(FileTable& table, const std::vector<std::string>& names,
                                  const std::vector<std::string>& species, TableFiles& files);

/// Brings cells such as "500 µM" to their column's unit, which they give where the heading does
/// not.
void apply_cell_units(FileTable& table, std::vector<Column>& columns);

/// The database's name for degrees Celsius or Fahrenheit, else the unit itself.
std::string spelled_out(const std::string& unit);

/// Converts a value with its deviation and its limit.
void convert_cell(DataTable& table, std::size_t row, std::size_t column, const Conversion& by);

/// The names whose values are fractions of 1 by the model's formulas and charges, if in percent.
std::vector<std::string> counted_in_fractions(const Description& model);

/// Converts the columns, with their deviations and limits, to base units in place, and notes in
/// `reading` what each is. `species` are the names that are concentrations.
void convert_columns(FileTable& table, const std::vector<Column>& columns,
                     const std::vector<std::string>& species, TableFiles& files);

/// Throws InputError if one of the columns holds words or infinities.
void require_finite(const FileTable& table, const std::vector<Column>& columns);

/// The A of "[A]".
std::string without_brackets(const std::string& name);

/// The heading that stands for `name`: itself, with a unit, in brackets or in another letter case.
std::optional<std::size_t> find_heading(const std::vector<std::string>& headers,
                                        const std::string& name);

}  // namespace kinest
