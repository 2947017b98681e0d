#pragma once

#include <string>
#include <vector>

#include "framework/data/table_parts.hpp"

namespace kinest {

/// The rows of one run among those that one table holds.
struct RowRun {
    /// Empty where nothing labels it.
    std::string label;
    Indices rows;
};

/// Tells runs apart by a column such as "Run", by a condition that differs at the same times, or
/// by times that begin again. There is always at least one.
std::vector<RowRun> find_row_runs(const DataTable& table);

}  // namespace kinest
