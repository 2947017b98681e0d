#include <algorithm>

#include "framework/cli/terminal.hpp"
#include "framework/output/text_table.hpp"
#include "framework/registry/registry.hpp"
#include "framework/study/schema.hpp"

namespace kinest::cli {
namespace {

/// Those whose kind or name is one of `words`; all where there is none.
std::vector<PluginListing> select(std::vector<PluginListing> plugins,
                                  const std::vector<std::string>& words) {
    std::vector<std::string> known;
    for (const PluginListing& plugin : plugins)
        known.insert(known.end(), {plugin.identity.kind, plugin.identity.name});
    for (const std::string& word : words)
        if (std::count(known.begin(), known.end(), word) == 0)
            throw InputError({}, "There is no plugin, and no kind of plugin, called '" + word +
                                     "'." + did_you_mean(word, known));
    std::erase_if(plugins, [&](const PluginListing& plugin) {
        return !words.empty() && std::none_of(words.begin(), words.end(), [&](const auto& word) {
            return word == plugin.identity.kind || word == plugin.identity.name;
        });
    });
    return plugins;
}

Node to_node(const PluginListing& plugin) {
    const Node schema = json_schema(Shape::record(plugin.options));
    Node options = schema.has("properties") ? schema["properties"] : Node::object();
    for (const Option& option : plugin.options)
        if (option.is_required) options.member(option.name).set("required", true);
    return Node::object({{"kind", plugin.identity.kind},
                         {"name", plugin.identity.name},
                         {"summary", plugin.identity.summary},
                         {"file", plugin.file},
                         {"options", options},
                         {"problem", plugin.problem.empty() ? Node() : plugin.problem}});
}

std::string to_lines(const PluginListing& plugin) {
    const std::string about = plugin.problem.empty() ? plugin.identity.summary : "(unusable)";
    std::string text = "  " + wrap(plugin.identity.name + ": " + about, 4) + "\n";
    for (const Option& option : plugin.options) {
        std::string terms = describe(option.shape);
        if (option.is_required) terms += "; required";
        if (!option.default_value.is_null()) terms += "; default " + to_json(option.default_value);
        text += "      " + wrap(option.name + " (" + terms + "): " + option.description, 8) + "\n";
    }
    return text;
}

}  // namespace

int list_plugins(const Invocation& invocation) {
    if (invocation.flags.contains("check")) return check_plugins(invocation);
    Registry& registry = *invocation.options.registry;
    if (invocation.flags.contains("schema")) {
        print(to_json(study_schema(registry), 1) + "\n");
        return done;
    }
    Node list = Node::list();
    std::string text, problems, kind;
    for (const PluginListing& plugin : select(registry.list(), invocation.arguments)) {
        if (plugin.identity.kind != kind)
            text += (kind.empty() ? "" : "\n") + plugin.identity.kind + "\n";
        kind = plugin.identity.kind;
        text += to_lines(plugin);
        list.push(to_node(plugin));
        if (!plugin.problem.empty()) problems += plugin.problem + "\n";
    }
    const Node document = Node::object({{"format", 1}, {"version", version()}, {"plugins", list}});
    print(invocation.json ? to_json(document, 2) + "\n" : text);
    print_error(problems);
    return problems.empty() ? done : plugin_fault;
}

}  // namespace kinest::cli
