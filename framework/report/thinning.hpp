#pragma once

#include <cstddef>
#include <vector>

#include "framework/output/result.hpp"

// Smaller tables for drawing. Cells are picked, never averaged, so each is one of the result's.
namespace kinest {

using Indices = std::vector<std::size_t>;

/// At most `most` (two or more) of the indices below `count`: evenly spread, with both ends.
Indices spread(std::size_t count, std::size_t most);

/// About `cells` cells: evenly spread rows, and those with each column's extremes, so that peaks
/// and outliers stay. Each run of rows with one label is thinned on its own.
Table thin_rows(const Table& table, std::size_t cells);

/// At most `cells` cells besides the axis, in evenly spread rows and columns.
Table thin_grid(const Table& table, std::size_t cells);

}  // namespace kinest
