#pragma once

#include "framework/output/result.hpp"

namespace kinest {

/// A whole result as a node, exactly, so that a task can return it. It holds raw bytes: it suits
/// to_bytes(), but not to_json().
Node pack(const Result& result);
Result unpack(const Node& packed);

}  // namespace kinest
