#pragma once

#include <vector>

#include "framework/data/heading.hpp"
#include "framework/data/table_files.hpp"

namespace kinest {

/// The column that each item of a list of `columns` stands for. Nulls at its end may get none.
/// Throws InputError where the list is too long, or may be meant in two ways.
std::vector<std::size_t> listed_columns(const FileTable& table, const Node& list,
                                        const std::vector<Heading>& headings, TableFiles& files);

}  // namespace kinest
