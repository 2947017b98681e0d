#pragma once

#include <string>
#include <vector>

#include "kinest/node.hpp"

namespace kinest {

/// One `--set PATH=VALUE`.
struct Override {
    std::vector<std::string> path;
    Node value;
};

/// VALUE is JSON, else a string. Throws InputError.
Override parse_override(const std::string& text);

/// Makes what is missing on the way, and null removes a key. Throws InputError.
void apply_override(Node& root, const Override& change);

/// Whether the command line, and no file, gave this value.
bool is_overridden(const Node& value);

}  // namespace kinest
