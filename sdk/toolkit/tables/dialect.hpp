#pragma once

#include <string>

#include "cells.hpp"
#include "kinest/toolkit/delimited.hpp"
#include "records.hpp"

namespace kinest::tables {

/// A spreadsheet that expects another delimiter puts each line into one cell, and saves it in
/// quotes or with delimiters of its own behind. Gives the lines as they were, where that happened.
std::optional<std::string> unwrap_lines(std::string_view text);

/// The delimiter and the user's marks for missing values. The decimal mark is found later.
Dialect find_dialect(Records records, const TableOptions& options);

/// Settles the decimal mark from the data rows. Throws InputError where they cannot tell.
void find_decimal_mark(Records body, const TableOptions& options, const std::string& file,
                       Dialect& dialect, std::vector<Warning>& warnings);

std::string delimiter_name(char delimiter);

}  // namespace kinest::tables
