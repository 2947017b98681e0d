#pragma once

#include <string>
#include <string_view>

namespace kinest::folder {

/// A path's last part.
std::string_view base_name(std::string_view path);

/// In lower case, with its point; "" where there is none.
std::string extension(std::string_view path);

/// Whether `a` comes before `b` when numbers count by value: scan2 before scan10.
bool comes_before(std::string_view a, std::string_view b);

/// The time in a name such as "run_2024-03-01_14-05-33.csv", "scan_00_01_30.csv" or "t_30s.txt",
/// written as in a table's cell; else "".
std::string time_in_name(std::string_view path);

}  // namespace kinest::folder
