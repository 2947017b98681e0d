#pragma once

#include <cstdint>

namespace kinest::readers {

/// What matlab_unpack writes for each variable, before its name and its values, column by column.
/// One without a name ends the stream, and shows that nothing went wrong.
struct VariableRecord {
    std::uint64_t name_size = 0, rows = 0, columns = 0;
};

}  // namespace kinest::readers
