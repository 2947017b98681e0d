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
std::vector<Column> match_columns(const FileTable& table, const std::vector<std::string>& names,
                                  const std::vector<std::string>& species, TableFiles& files);

/// Converts the columns to base units in place, and notes in `reading` what each is.
/// `species` are the names that are concentrations.
void convert_columns(FileTable& table, const std::vector<Column>& columns,
                     const std::vector<std::string>& species, TableFiles& files);

/// Throws InputError if one of the columns holds words or infinities.
void require_finite(const FileTable& table, const std::vector<Column>& columns);

/// The heading that stands for `name`: itself, with a unit, in brackets or in another letter case.
std::optional<std::size_t> find_heading(const std::vector<std::string>& headers,
                                        const std::string& name);

}  // namespace kinest
