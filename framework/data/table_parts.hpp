#pragma once

#include <string>
#include <vector>

#include "kinest/reader.hpp"

// Cutting tables apart and putting them together.
namespace kinest {

using Indices = std::vector<std::size_t>;

/// 0, 1, ... up to `count` - 1.
Indices first_indices(std::size_t count);

/// Some of a table's rows and columns, the columns in their order.
DataTable part_of(const DataTable& table, const Indices& rows, const Indices& columns);

/// The cells of a column as text; "" where missing.
std::vector<std::string> texts_in(const DataTable& table, std::size_t column);

/// Leaves out rows that a column marks as the mean or deviation of the replicates above them. A
/// mean without replicates stays, and takes the deviation under it.
void drop_summary_rows(DataTable& table);

/// Whether the times of two tables can stand in one column.
bool times_agree(const DataTable& a, const DataTable& b);

enum class Rows {
    /// Rows of different tables stay apart.
    stacked,
    /// Those with the same time become one, since they measure different things.
    merged
};

/// One table with the rows and columns of all, whose times must agree.
DataTable combined(const std::vector<DataTable>& tables, Rows rows);

}  // namespace kinest
