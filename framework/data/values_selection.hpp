#pragma once

#include <cstddef>
#include <vector>

#include "framework/data/values_noise.hpp"
#include "kinest/units.hpp"

// Which rows and cells of a block of values are fitted. `entry` is the block's in the study.
namespace kinest {

/// Throws InputError where `exclude` names no sample: a mistyped time would leave one in silence.
void require_matches(const DataBlock& block, const Node& entry, const Units& units);

/// For a block whose `exclude` names whole rows only. Throws InputError if none is left.
std::vector<std::size_t> rows_not_excluded(const DataBlock& block, const Node& entry,
                                           const Units& units);

/// Drops the rows that `preprocess` does not keep, and those before `start` that `exclude` names.
/// Throws InputError.
void select_times(ValuesBlock& block, const Node& entry, const Units& units, double start);

/// Like the block's values: 1 where `exclude` names the cell, else 0. Throws InputError.
Matrix excluded_cells(const ValuesBlock& block, const Node& entry, const Units& units);

/// Throws InputError if that leaves nothing.
void leave_out_excluded(ValuesBlock& block, const Matrix& excluded, const Node& entry);

}  // namespace kinest
