#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "kinest/reader.hpp"

namespace kinest::readers {

/// A path's last part.
std::string_view base_name(std::string_view path);

/// In lower case, with its point; "" where there is none.
std::string extension(std::string_view path);

/// Whether `a` comes before `b` when numbers count by value: scan2 before scan10.
bool comes_before(std::string_view a, std::string_view b);

/// The date, clock time or number with a unit in each name, as read_times() takes them. Empty
/// unless every file has a time of its own.
std::vector<std::string> times_in_names(const std::vector<SourceFile>& files);

}  // namespace kinest::readers
