#pragma once

#include <cstddef>
#include <string>
#include <tuple>
#include <vector>

#include "kinest/reader.hpp"

namespace kinest::python {

/// Row, column, text, and what to say if the text is no measurement and its column is used.
using TextCell = std::tuple<std::size_t, std::size_t, std::string, std::string>;

/// Reads cells such as "0.82 ± 0.03", "<0.1" or a run's label, as those of a file are read.
/// The table's values have their final shape.
void add_text_cells(DataTable& table, const std::vector<TextCell>& cells);

}  // namespace kinest::python
