#include "framework/registry/registry.hpp"

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <sstream>

#include "framework/runtime/files.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

namespace fs = std::filesystem;

std::string built_in_folder() { return installation_folder() + "/lib/kinest/plugins"; }

std::pair<std::string, std::string> key_of_file_name(const fs::path& file) {
    const std::string stem = file.stem().string();
    const std::size_t split = stem.find('_');
    if (split == std::string::npos) return {"unknown", stem};
    return {stem.substr(0, split), stem.substr(split + 1)};
}

/// Runs a plugin's own code. Whatever it throws, other than InputError, is the plugin's fault.
template <class Work>
void guard(const std::string& kind, const std::string& name, Work&& work) {
    const auto failure = [&](const std::string& cause) {
        return PluginError("The " + kind + " plugin '" + name + "' failed to start: " + cause);
    };
    try {
        work();
    } catch (const InputError&) {
        throw;
    } catch (const std::bad_alloc&) {
        throw;
    } catch (const std::exception& error) {
        throw failure(error.what());
    } catch (...) {
        throw failure("it threw something that is no std::exception.");
    }
}

}  // namespace

Registry::Registry(const std::vector<std::string>& folders) {
    scan(built_in_folder(), /*trust_file_names=*/true);
    if (const char* variable = std::getenv("KINEST_PLUGIN_PATH")) {
        std::istringstream list(variable);
        for (std::string folder; std::getline(list, folder, ':');)
            scan(folder, /*trust_file_names=*/false);
    }
    for (const std::string& folder : folders) {
        std::error_code ignored;
        if (!fs::is_directory(folder, ignored))
            throw InputError({}, "The plugin folder '" + folder + "' does not exist.");
        scan(folder, /*trust_file_names=*/false);
    }
}

void Registry::scan(const std::string& folder, bool trust_file_names) {
    std::error_code ignored;
    for (const auto& item : fs::directory_iterator(folder, ignored)) {
        if (item.path().extension() != ".so" || !item.is_regular_file(ignored)) continue;
        const std::string file = fs::absolute(item.path()).lexically_normal().string();
        Key key = key_of_file_name(item.path());
        try {
            if (!trust_file_names) {
                const PluginIdentity identity = identify_plugin(file);
                key = {identity.kind, identity.name};
            }
        } catch (const PluginError&) {  // It is reported when it is asked for, or listed.
        }
        auto& files = entries_[key].files;
        const auto same = [&](const auto& known) { return fs::equivalent(known, file, ignored); };
        if (std::none_of(files.begin(), files.end(), same)) files.push_back(file);
    }
}

std::vector<std::string> Registry::names(const std::string& kind) const {
    std::vector<std::string> names;
    for (const auto& [key, entry] : entries_)
        if (key.first == kind) names.push_back(key.second);
    return names;
}

std::shared_ptr<Plugin> Registry::construct(const Key& key, Options& options) {
    const auto& [kind, name] = key;
    Entry& entry = entries_.at(key);
    if (entry.files.size() > 1)
        throw PluginError("The " + kind + " plugin '" + name + "' is installed twice: as '" +
                          join(entry.files, "' and as '") + "'. Remove or rename one.");
    {
        const std::lock_guard lock(loading_);
        if (!entry.problem.empty()) throw PluginError(entry.problem);
        try {
            if (!entry.factory) {
                const PluginIdentity found = identify_plugin(entry.files.front());
                if (Key(found.kind, found.name) != key)
                    throw PluginError("The plugin '" + entry.files.front() + "' must be called '" +
                                      found.kind + "_" + found.name + ".so'.");
                entry.factory = load_plugin(entry.files.front());
            }
        } catch (const PluginError& error) {
            entry.problem = error.what();
            throw;
        }
    }
    std::shared_ptr<Plugin> plugin;
    guard(kind, name, [&] {
        plugin.reset(entry.factory());
        plugin->declare(options);
    });
    return plugin;
}

std::shared_ptr<const Plugin> Registry::create(const std::string& kind, const Node& settings,
                                               const std::string& path, Node* effective) {
    const Node& type = settings["type"];
    const std::vector<std::string> installed = names(kind);
    if (!type.is_text())
        throw InputError(settings.where(),
                         "'" + path + "' needs a 'type', one of: " + join(installed) + ".");
    const std::string& name = type.text();
    if (!entries_.contains({kind, name})) {
        const std::string absent = "There is no " + kind + " plugin '" + name + "'";
        if (installed.empty() || type.where().file.starts_with(preset_folder()))
            throw PluginError(absent + " in '" + built_in_folder() +
                              "'. The installation is incomplete.");
        const std::string hint = did_you_mean(name, installed);
        throw InputError(
            type.where(),
            absent + "." + hint + " Installed: " + join(installed) + "." +
                (hint.empty() ? " KINEST_PLUGIN_PATH or --plugin-dir adds a folder of others."
                              : ""));
    }

    Options options;
    const std::shared_ptr<Plugin> plugin = construct({kind, name}, options);
    Node given = settings;
    given.erase("type");
    Faults faults;
    const Node applied = options.apply(given, path, faults);
    faults.raise();
    guard(kind, name, [&] { plugin->configured(applied); });
    if (effective) {
        Node complete = Node::object({{"type", type}});
        complete.locate(settings.where());
        for (std::size_t i = 0; i < applied.size(); ++i)
            complete.append(applied.keys()[i], applied.items()[i]);
        *effective = std::move(complete);
    }
    return plugin;
}

std::vector<PluginListing> Registry::list() {
    std::vector<PluginListing> listings;
    for (const auto& [key, entry] : entries_) {
        PluginListing& listing = listings.emplace_back(
            PluginListing{.identity = {key.first, key.second}, .file = entry.files.front()});
        try {
            Options options;
            const auto plugin = construct(key, options);
            listing.options = options.table();
            listing.identity = identify_plugin(listing.file);
        } catch (const std::runtime_error& error) {
            listing.problem = error.what();
        }
    }
    return listings;
}

}  // namespace kinest
