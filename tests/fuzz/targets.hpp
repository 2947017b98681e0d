#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "kinest/reader.hpp"

namespace kinest::fuzz {

/// Parses any bytes, and uses what it gets. InputError is the only fair way to fail.
using Target = std::function<void(std::string_view bytes)>;

/// By name, which is also that of the target's folder in tests/fuzz/inputs.
const std::map<std::string, Target>& targets();

/// A form feed begins each file, and its first line is its name.
std::vector<SourceFile> split_files(std::string_view bytes);

/// Runs a reader plugin. A folder or an archive has its files as split_files takes them. Any reader
/// is given a folder where the bytes begin with a form feed.
void read_with(const std::string& reader, std::string_view bytes);

}  // namespace kinest::fuzz
