#pragma once

#include "kinest/options.hpp"

namespace kinest {

class Registry;

/// The JSON Schema (draft 7) of a shape. `defaults` gives those that its options do not.
Node json_schema(const Shape& shape, const Node& defaults = {});

/// The JSON Schema of a study, with the options of every usable plugin in `registry`.
Node study_schema(Registry& registry);

}  // namespace kinest
