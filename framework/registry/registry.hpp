#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "framework/registry/plugin_file.hpp"

namespace kinest {

/// An installed plugin, for listings.
struct PluginListing {
    PluginIdentity identity;
    std::string file;
    std::vector<Option> options;
    /// Why it cannot be used, or "".
    std::string problem;
};

/// Finds plugins, and loads each when it is first asked for. Safe to use from several threads.
class Registry {
public:
    /// Looks in the installation, in KINEST_PLUGIN_PATH and in `folders`.
    explicit Registry(const std::vector<std::string>& folders = {});

    /// The installed plugins of one kind, in alphabetical order. Loads none.
    [[nodiscard]] std::vector<std::string> names(const std::string& kind) const;

    /// The plugin that `settings["type"]` names, with the other keys as its options. `path` names
    /// the settings in messages, and `effective` receives them with the defaults filled in.
    /// Throws InputError or PluginError.
    template <class Interface>
    std::shared_ptr<const Interface> create(const Node& settings, const std::string& path,
                                            Node* effective = nullptr) {
        return std::static_pointer_cast<const Interface>(
            create(Interface::kind, settings, path, effective));
    }
    std::shared_ptr<const Plugin> create(const std::string& kind, const Node& settings,
                                         const std::string& path, Node* effective = nullptr);

    /// Loads every plugin, to list them by kind and name. Does not throw for a broken one.
    std::vector<PluginListing> list();

private:
    /// Kind and name.
    using Key = std::pair<std::string, std::string>;

    struct Entry {
        /// More than one is a fault.
        std::vector<std::string> files;
        PluginFactory factory = nullptr;
        std::string problem;
    };

    void scan(const std::string& folder, bool trust_file_names);
    std::shared_ptr<Plugin> construct(const Key& key, Options& options);

    std::map<Key, Entry> entries_;
    std::mutex loading_;
};

}  // namespace kinest
