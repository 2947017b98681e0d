#pragma once

#include <vector>

#include "framework/data/table_files.hpp"

namespace kinest {

/// A block of values or area fractions, from a table whose times are in base units.
ValuesBlock make_values(FileTable table, const Description& model, double start, TableFiles& files);

/// The logged inputs in such a table.
std::vector<Signal> make_signals(FileTable table, TableFiles& files);

}  // namespace kinest
