#pragma once

#include <cstddef>
#include <string_view>

#include "kinest/error.hpp"
#include "kinest/matrix.hpp"

namespace kinest::readers {

/// The values of a table (X++(Y..Y)), plain or compressed in any of the forms PAC, SQZ, DIF and
/// DUP; NaN for '?'. `where` is its first line. Throws InputError, also past `most` values.
Vector read_ordinates(std::string_view lines, std::size_t most, Location where);

/// All numbers of a table (XY..XY), in order.
Vector read_points(std::string_view lines, std::size_t most, Location where);

}  // namespace kinest::readers
