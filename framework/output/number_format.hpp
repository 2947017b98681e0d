#pragma once

#include <cstddef>

namespace kinest {

/// format_number() may scribble on this many bytes.
inline constexpr std::size_t number_buffer_size = 40;

/// Writes `value` as printf's "%.*g" would, but many times faster, and returns the end. A value
/// within rounding error of a tie may round either way. NaN and infinities give nothing.
char* format_number(char* out, double value, int digits);

}  // namespace kinest
