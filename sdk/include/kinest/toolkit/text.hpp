#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace kinest {

/// A number for a message, to `digits` significant digits, in any locale.
std::string to_text(double value, int digits = 4);

std::string join(const std::vector<std::string>& words, std::string_view separator = ", ");

/// UTF-8 with '\n' line ends, from UTF-8, UTF-16 or Windows-1252 with or without a byte-order
/// mark. `encoding` receives the name of what was found.
std::string decode_text(std::string_view bytes, std::string* encoding = nullptr);

}  // namespace kinest
