#pragma once

#include <optional>
#include <string_view>

#include "cells.hpp"
#include "kinest/reader.hpp"

// Cells that hold more than a number: a deviation, a limit or a unit.
namespace kinest::tables {

/// Whether a cell is a measurement that is no plain number, or a formula that would give one.
bool is_annotated(std::string_view cell);

/// What a cell that is neither a plain number nor missing holds.
struct OddCell {
    std::size_t row = 0, column = 0;
    std::string text;
    double deviation = not_a_number, limit = not_a_number;
};

/// Reads the cells of a table's values one by one, and keeps those that are no plain numbers.
class CellReader {
public:
    /// Deviations, limits and units are read only where the table may hold values.
    CellReader(const Dialect& dialect, Source::Use use, const std::string& file)
        : dialect_(dialect),
          annotations_(use == Source::Use::values || use == Source::Use::unknown),
          file_(file) {}

    /// The value: NaN where missing or censored, nothing where unreadable.
    std::optional<double> read(std::string_view cell, std::size_t row, std::size_t column);

    std::vector<OddCell> odd;

private:
    std::optional<double> read_annotated(std::string_view cell, OddCell& found) const;

    const Dialect& dialect_;
    bool annotations_;
    const std::string& file_;
};

/// Fills in a table's `words`, `deviations` and `limits`. Its values have their final shape.
void record_odd_cells(std::vector<OddCell> cells, DataTable& table);

}  // namespace kinest::tables
