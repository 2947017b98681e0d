#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "kinest/error.hpp"

namespace kinest {

/// The whole file. Throws InputError at `where` if it is unreadable or has over `limit` bytes.
std::string read_file(const std::string& path, std::size_t limit, const Location& where = {});

/// Such as "xxh3-128:99aa06d3...", the digits being those that `xxh128sum` prints.
std::string hash_bytes(std::string_view bytes);

/// `path` as seen from the working directory, where it is relative to `folder`.
std::string resolve_path(const std::string& folder, const std::string& path);

/// The folder of a file; "" for the working directory.
std::string folder_of(const std::string& path);

/// The root of the installation or build tree that this library was loaded from.
const std::string& installation_folder();

/// Where the installation keeps default.json and the other presets.
std::string preset_folder();

}  // namespace kinest
