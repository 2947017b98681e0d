#pragma once

#include <memory>
#include <string>

#include "kinest/plugin.hpp"

namespace kinest {

/// What a library says of itself.
struct PluginIdentity {
    std::string kind, name, summary;
};

/// Reads a plugin's descriptor without running any of its code. Throws PluginError where the file
/// is no plugin, is damaged, or was built in a way that does not fit this program.
PluginIdentity identify_plugin(const std::string& file);

using PluginFactory = Plugin* (*)();

/// Loads the library for the rest of the process. Throws PluginError.
PluginFactory load_plugin(const std::string& file);

}  // namespace kinest
