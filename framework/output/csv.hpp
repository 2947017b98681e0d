#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

#include "framework/output/result.hpp"

namespace kinest {

/// Hands the table's text to `sink` in pieces, in order. Text that a spreadsheet would run as a
/// formula gets an apostrophe in front.
void write_csv(const Table& table, const std::function<void(std::string_view)>& sink,
               std::size_t threads = 1);

std::string to_csv(const Table& table);

/// One line of text cells, made safe in the same way.
std::string csv_line(const std::vector<std::string>& cells);

/// The header, labels and values of what write_csv() wrote. Throws InputError.
Table parse_csv(std::string_view text, bool labelled, const std::string& file);

}  // namespace kinest
