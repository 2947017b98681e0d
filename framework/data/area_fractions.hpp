#pragma once

#include "framework/data/table_files.hpp"

namespace kinest {

/// Turns a block's areas or percent into fractions, and notes whether they sum to 1. Rows with a
/// cell that is 1 in `excluded` need not add up. Throws InputError.
void make_fractions(const FileTable& table, const Matrix& excluded, ValuesBlock& block,
                    TableFiles& files);

}  // namespace kinest
