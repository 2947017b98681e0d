#include "framework/cli/terminal.hpp"
#include "framework/commands/conformance.hpp"
#include "framework/output/text_table.hpp"
#include "framework/registry/registry.hpp"

namespace kinest::cli {
namespace {

/// `word` is a kind, a name or a study; "" stands for every plugin.
std::vector<Conformance> check_word(const Invocation& invocation, const std::string& word) {
    if (word.find_first_of("./") != std::string::npos) {
        StudyOptions options = invocation.options;
        options.needs = Needs::fit;
        return check_plugins_of(load_study(read_document(word, invocation.overrides), options));
    }
    Registry& registry = *invocation.options.registry;
    std::vector<Conformance> found;
    std::vector<std::string> known;
    for (const PluginListing& plugin : registry.list()) {
        const std::string& kind = plugin.identity.kind;
        const std::string& name = plugin.identity.name;
        known.insert(known.end(), {kind, name});
        if (word.empty() || word == kind || word == name)
            found.push_back(check_installed(registry, kind, name));
    }
    if (!found.empty()) return found;
    throw InputError({}, "'" + word + "' is no plugin, kind of plugin or study file." +
                             did_you_mean(word, known));
}

Node to_node(const Conformance& plugin) {
    const auto text_or_null = [](const std::string& text) {
        return text.empty() ? Node() : Node(text);
    };
    Node checks = Node::list();
    for (const Check& check : plugin.checks) {
        checks.push(Node::object({{"name", check.name},
                                  {"passed", check.failure.empty()},
                                  {"failure", text_or_null(check.failure)}}));
    }
    return Node::object({{"kind", plugin.kind},
                         {"name", plugin.name},
                         {"experiment", text_or_null(plugin.context)},
                         {"checks", checks},
                         {"skipped", text_or_null(plugin.skipped)}});
}

std::string to_lines(const Conformance& plugin) {
    std::string title = plugin.kind + " " + plugin.name;
    if (!plugin.context.empty()) title += " in " + plugin.context;
    if (!plugin.skipped.empty()) return title + ": not checked (" + plugin.skipped + ")\n";
    std::string details;
    std::size_t passed = 0;
    for (const Check& check : plugin.checks) {
        if (check.failure.empty()) {
            ++passed;
        } else {
            details += "  " + wrap("FAILED '" + check.name + "': " + check.failure, 4) + "\n";
        }
    }
    return title + ": " + std::to_string(passed) + " of " + std::to_string(plugin.checks.size()) +
           " passed\n" + details;
}

}  // namespace

int check_plugins(const Invocation& invocation) {
    const std::vector<std::string> everything{""};
    Node list = Node::list();
    bool passed = true;
    for (const std::string& word :
         invocation.arguments.empty() ? everything : invocation.arguments) {
        for (const Conformance& plugin : check_word(invocation, word)) {
            passed = passed && failures(plugin.checks).empty();
            list.push(to_node(plugin));
            if (!invocation.json) print(to_lines(plugin));
        }
    }
    const Node document = Node::object(
        {{"format", 1}, {"version", version()}, {"passed", passed}, {"plugins", list}});
    if (invocation.json) print(to_json(document, 2) + "\n");
    return passed ? done : plugin_fault;
}

}  // namespace kinest::cli
