#include "framework/study/overrides.hpp"

#include <algorithm>
#include <charconv>

#include "framework/study/shape.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

constexpr const char* origin = "--set";
constexpr std::size_t longest_path = 32;

void relocate(Node& node) {
    node.locate({origin});
    for (std::size_t i = 0; i < node.size(); ++i) relocate(node.item(i));
}

Node parse_value(const std::string& path, const std::string& text) {
    try {
        return parse_json(text);
    } catch (const InputError& error) {
        // A formula may begin with a name in brackets, but nothing else begins with a brace.
        if (!text.starts_with('{')) return text;
        throw InputError({origin}, "In the value of '" + path + "': " + error.faults()[0].message);
    }
}

/// The item that `step` names by its index or its `name`; one past the end appends.
Node& list_item(Node& list, const std::string& step, const std::string& path) {
    std::size_t index = 0;
    const char* end = step.data() + step.size();
    if (const auto read = std::from_chars(step.data(), end, index);
        read.ptr != end || read.ec != std::errc()) {
        for (index = 0; index < list.size(); ++index)
            if (list.items()[index]["name"] == Node(step)) return list.item(index);
        ++index;
    }
    if (index > list.size())
        throw InputError({origin}, "'" + path + "' has no item '" + step + "'. It is a list of " +
                                       std::to_string(list.size()) + ", counted from 0.");
    if (index == list.size()) list.push({});
    return list.item(index);
}

/// The options written for one plugin mean nothing to another.
void drop_options_of_other_type(Node& section, const Node& type) {
    if (section["type"] == type) return;
    for (const std::string& key : std::vector(section.keys()))
        if (!is_overridden(section[key])) section.erase(key);
}

}  // namespace

Override parse_override(const std::string& text) {
    const std::size_t equals = text.find('=');
    const std::string path = text.substr(0, equals);
    Override change;
    for (std::size_t from = 0; from <= path.size(); from += change.path.back().size() + 1)
        change.path.push_back(path.substr(from, path.find('.', from) - from));
    if (equals == std::string::npos || change.path.size() > longest_path ||
        std::count(change.path.begin(), change.path.end(), "") > 0)
        throw InputError({origin}, "'" + text + "' is not of the form PATH=VALUE, as in " +
                                       "parameters.k1.value=0.5.");
    change.value = parse_value(path, text.substr(equals + 1));
    if (change.value.is_text() && (path == "model" || is_method_section(path)))
        throw InputError({origin}, "'" + path + "' is an object. Did you mean '" + path +
                                       ".type=" + change.value.text() + "'?");
    relocate(change.value);
    return change;
}

void apply_override(Node& root, const Override& change) {
    const auto& path = change.path;
    Node* node = &root;
    for (auto step = path.begin(); step != path.end(); ++step) {
        const std::string reached = join({path.begin(), step}, ".");
        if (node->is_null()) {
            *node = *step == "0" ? Node::list() : Node::object();
            node->locate({origin});
        }
        if (node->is_list()) {
            node = &list_item(*node, *step, reached);
            continue;
        }
        // A parameter that was written as a bare number.
        if (node->is_number() && step - path.begin() >= 2 && step[-2] == "parameters") {
            const Node value = *node;
            *node = Node::object({{"value", value}});
            node->locate(value.where());
        }
        if (!node->is_object())
            throw InputError({origin}, "'" + reached + "' is " + describe(*node) +
                                           ", which has no key '" + *step + "'.");
        if (step + 1 == path.end() && change.value.is_null()) return node->erase(*step);
        if (path.size() == 2 && *step == "type" && is_method_section(reached))
            drop_options_of_other_type(*node, change.value);
        node = &node->member(*step);
    }
    *node = change.value;
}

bool is_overridden(const Node& value) { return value.where().file == origin; }

}  // namespace kinest
