#include "framework/study/schema.hpp"

#include <cmath>

#include "framework/registry/registry.hpp"
#include "framework/study/document.hpp"
#include "framework/study/shape.hpp"

namespace kinest {
namespace {

Node typed(const char* type) { return Node::object({{"type", type}}); }

Node number_schema(const Shape& shape) {
    Node schema = typed(shape.kind == Shape::Kind::integer ? "integer" : "number");
    if (std::isfinite(shape.minimum))
        schema.set(shape.minimum_excluded ? "exclusiveMinimum" : "minimum", shape.minimum);
    if (std::isfinite(shape.maximum)) schema.set("maximum", shape.maximum);
    return schema;
}

/// Objects merge key by key with those of an extended study, so a file may hold only a part of one,
/// and `null` removes a key. A list replaces the inherited one, so what it holds must be whole.
enum class Part { merged, whole };

Node schema_of(const Shape& shape, const Node& defaults, Part part);

Node or_null(Node schema) {
    if (schema["type"].is_text() && schema["type"] != Node("null"))
        schema.set("type", Node::list({schema["type"], Node("null")}));
    if (schema.has("enum")) schema.member("enum").push(Node());
    if (schema.has("anyOf")) schema.member("anyOf").push(typed("null"));
    return schema;
}

Node record_schema(const Shape& shape, const Node& defaults, Part part) {
    Node schema = typed("object").set("additionalProperties", false);
    for (const Option& field : shape.fields) {
        const Node& fallback =
            defaults.has(field.name) ? defaults[field.name] : field.default_value;
        const bool required = field.is_required && part == Part::whole;
        Node property = schema_of(field.shape, fallback, part);
        if (!required) property = or_null(std::move(property));
        property.set("description", field.description);
        if (!fallback.is_null()) property.set("default", fallback);
        schema.member("properties").set(field.name, std::move(property));
        if (required) schema.member("required").push(field.name);
    }
    return schema;
}

Node schema_of(const Shape& shape, const Node& defaults, Part part) {
    using Kind = Shape::Kind;
    Node alternatives;
    switch (shape.kind) {
        case Kind::null:
            return typed("null");
        case Kind::boolean:
            return typed("boolean");
        case Kind::integer:
        case Kind::number:
            return number_schema(shape);
        case Kind::text:
            return shape.choices.empty() ? typed("string")
                                         : Node::object({{"enum", shape.choices}});
        case Kind::list:
            return typed("array").set("items", schema_of(shape.parts.front(), {}, Part::whole));
        case Kind::map: {
            const Node item = schema_of(shape.parts.front(), {}, part);
            return typed("object").set("additionalProperties",
                                       part == Part::merged ? or_null(item) : item);
        }
        case Kind::record:
            return record_schema(shape, defaults, part);
        case Kind::either:
            for (const Shape& other : shape.parts) alternatives.push(schema_of(other, {}, part));
            return Node::object({{"anyOf", alternatives}});
        case Kind::any:
            break;
    }
    return Node::object();
}

Node requiring(const char* key) { return Node::object({{"required", Node::list({Node(key)})}}); }

/// One alternative per plugin, and an open one for the plugins of third parties.
Node plugin_schema(const std::vector<PluginListing>& plugins, const std::string& kind) {
    Node alternatives = Node::list(), names = Node::list();
    for (const PluginListing& plugin : plugins) {
        if (plugin.identity.kind != kind || !plugin.problem.empty()) continue;
        Shape shape = Shape::record(plugin.options);
        shape.fields.insert(shape.fields.begin(), {"type", Shape::choice({plugin.identity.name}),
                                                   plugin.identity.summary});
        alternatives.push(json_schema(shape));
        names.push(plugin.identity.name);
    }
    const Node other = typed("string").set("not", Node::object({{"enum", names}}));
    alternatives.push(merge(typed("object").set("properties", Node::object({{"type", other}})),
                            requiring("type")));
    alternatives.push(typed("null"));
    return alternatives;
}

/// In a study that extends none, a section without a `type` has only the default plugin's keys.
Node default_keys(const std::vector<PluginListing>& plugins, const std::string& kind,
                  const Node& default_type) {
    Node names = Node::list();
    for (const PluginListing& plugin : plugins)
        if (plugin.identity.kind == kind && Node(plugin.identity.name) == default_type)
            for (const Option& option : plugin.options) names.push(option.name);
    const Node keys = names.size() == 0 ? Node(false) : Node::object({{"enum", names}});
    return Node::object(
        {{"if", requiring("type")}, {"else", Node::object({{"propertyNames", keys}})}});
}

}  // namespace

Node json_schema(const Shape& shape, const Node& defaults) {
    return schema_of(shape, defaults, Part::merged);
}

Node study_schema(Registry& registry) {
    const Node& defaults = default_settings();
    Node schema = merge(Node::object({{"$schema", "http://json-schema.org/draft-07/schema#"},
                                      {"title", "A kinest study"}}),
                        json_schema(study_shape(), defaults));
    const std::vector<PluginListing> plugins = registry.list();
    const auto add_plugins = [&](const std::string& key, const std::string& kind) {
        schema.member("properties").member(key).set("anyOf", plugin_schema(plugins, kind));
        schema.member("else")
            .member("properties")
            .set(key, default_keys(plugins, kind, defaults[key]["type"]));
    };
    schema.set("if", requiring("extends"));
    add_plugins("model", "model");
    for (const MethodSection& section : method_sections) add_plugins(section.key, section.kind);
    return schema;
}

}  // namespace kinest
