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

Node record_schema(const Shape& shape, const Node& defaults) {
    Node schema = typed("object").set("additionalProperties", false);
    for (const Option& field : shape.fields) {
        const Node& fallback =
            defaults.has(field.name) ? defaults[field.name] : field.default_value;
        Node property = json_schema(field.shape, fallback).set("description", field.description);
        if (!fallback.is_null()) property.set("default", fallback);
        schema.member("properties").set(field.name, std::move(property));
        if (field.is_required) schema.member("required").push(field.name);
    }
    return schema;
}

/// One alternative per plugin, and an open one for the plugins of third parties.
Node plugin_schema(const std::vector<PluginListing>& plugins, const std::string& kind,
                   const Node& default_type) {
    Node alternatives = Node::list(), names = Node::list();
    for (const PluginListing& plugin : plugins) {
        if (plugin.identity.kind != kind || !plugin.problem.empty()) continue;
        Shape shape = Shape::record(plugin.options);
        // Another file that this one extends may give what is required.
        for (Option& option : shape.fields) option.is_required = false;
        shape.fields.insert(shape.fields.begin(), {"type", Shape::choice({plugin.identity.name}),
                                                   plugin.identity.summary});
        shape.fields.front().is_required = default_type != Node(plugin.identity.name);
        alternatives.push(json_schema(shape));
        names.push(plugin.identity.name);
    }
    const Node other = typed("string").set("not", Node::object({{"enum", names}}));
    alternatives.push(typed("object")
                          .set("properties", Node::object({{"type", other}}))
                          .set("required", Node::list({Node("type")})));
    return alternatives;
}

}  // namespace

Node json_schema(const Shape& shape, const Node& defaults) {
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
            return typed("array").set("items", json_schema(shape.parts.front()));
        case Kind::map:
            return typed("object").set("additionalProperties", json_schema(shape.parts.front()));
        case Kind::record:
            return record_schema(shape, defaults);
        case Kind::either:
            for (const Shape& part : shape.parts) alternatives.push(json_schema(part));
            return Node::object({{"anyOf", alternatives}});
        case Kind::any:
            break;
    }
    return Node::object();
}

Node study_schema(Registry& registry) {
    const Node& defaults = default_settings();
    Node schema = merge(Node::object({{"$schema", "http://json-schema.org/draft-07/schema#"},
                                      {"title", "A kinest study"}}),
                        json_schema(study_shape(), defaults));
    const std::vector<PluginListing> plugins = registry.list();
    const auto add_plugins = [&](const std::string& key, const std::string& kind) {
        schema.member("properties")
            .member(key)
            .set("anyOf", plugin_schema(plugins, kind, defaults[key]["type"]));
    };
    add_plugins("model", "model");
    for (const MethodSection& section : method_sections) add_plugins(section.key, section.kind);
    return schema;
}

}  // namespace kinest
