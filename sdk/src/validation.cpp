#include <algorithm>
#include <cmath>

#include "kinest/options.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

using Kind = Shape::Kind;
using Found = std::vector<Fault>;

constexpr std::size_t most_faults = 1000;

Node check(const Node& value, const Shape& shape, const std::string& path, Found& found);

std::string child(const std::string& path, const std::string& key) {
    return path.empty() ? key : path + "." + key;
}

std::string subject(const std::string& path) {
    return path.empty() ? "The top level" : "'" + path + "'";
}

bool has_type_of(const Node& value, const Shape& shape) {
    switch (shape.kind) {
        case Kind::null:
            return value.is_null();
        case Kind::boolean:
            return value.is_boolean();
        case Kind::integer:
        case Kind::number:
            return value.is_number();
        case Kind::text:
            return value.is_text();
        case Kind::list:
            return value.is_list();
        case Kind::map:
        case Kind::record:
            return value.is_object();
        case Kind::either:
            return std::any_of(shape.parts.begin(), shape.parts.end(),
                               [&](const Shape& part) { return has_type_of(value, part); });
        case Kind::any:
            break;
    }
    return true;
}

bool in_range(double value, const Shape& shape) {
    if (shape.kind == Kind::integer && (value != std::trunc(value) || std::abs(value) > 0x1p53))
        return false;
    return std::isfinite(value) && value <= shape.maximum &&
           (shape.minimum_excluded ? value > shape.minimum : value >= shape.minimum);
}

std::string range_text(const Shape& shape) {
    const std::string low = to_text(shape.minimum, 12), high = to_text(shape.maximum, 12);
    if (std::isinf(shape.minimum)) return std::isinf(shape.maximum) ? "" : " of at most " + high;
    if (std::isinf(shape.maximum))
        return (shape.minimum_excluded ? " above " : " of at least ") + low;
    return shape.minimum_excluded ? " above " + low + " and at most " + high
                                  : " from " + low + " to " + high;
}

std::string alternatives_text(const std::vector<std::string>& all) {
    std::vector<std::string> words;
    for (const std::string& word : all)
        if (std::find(words.begin(), words.end(), word) == words.end()) words.push_back(word);
    if (words.size() < 2) return join(words);
    const std::string last = words.back();
    words.pop_back();
    return join(words) + " or " + last;
}

void refuse(const Node& value, const Shape& shape, const std::string& path, Found& found) {
    found.push_back({value.where(),
                     subject(path) + " must be " + describe(shape) + ", not " + describe(value) +
                         "." + (value.is_text() ? did_you_mean(value.text(), shape.choices) : "")});
}

const Option* find_field(const Shape& shape, std::string_view name) {
    for (const Option& field : shape.fields)
        if (field.name == name) return &field;
    return nullptr;
}

std::string unknown_key(const std::string& key, const Shape& shape, const std::string& path) {
    std::vector<std::string> names;
    names.reserve(shape.fields.size());
    for (const Option& field : shape.fields) names.push_back(field.name);
    std::string hint = did_you_mean(key, names);
    if (hint.empty())
        hint = names.empty() ? " It takes no options." : " Known keys: " + join(names) + ".";
    return "Unknown key '" + key + "'" + (path.empty() ? "" : " in '" + path + "'") + "." + hint;
}

Node check_record(const Node& value, const Shape& shape, const std::string& path, Found& found) {
    Node result = Node::object();
    result.locate(value.where());
    for (std::size_t i = 0; i < value.size() && found.size() < most_faults; ++i) {
        const std::string& key = value.keys()[i];
        const Node& item = value.items()[i];
        const Option* field = find_field(shape, key);
        if (!field)
            found.push_back({item.where(), unknown_key(key, shape, path)});
        else if (!item.is_null() || has_type_of(item, field->shape))
            result.append(key, check(item, field->shape, child(path, key), found));
    }
    for (const Option& field : shape.fields) {
        if (result.has(field.name)) continue;
        if (field.is_required) {
            found.push_back({value.where(), subject(path) + " needs the key '" + field.name +
                                                "'. " + field.description});
        } else if (!field.default_value.is_null()) {
            Node fallback = field.default_value;
            fallback.locate(value.where());
            Found ignored;  // A default may lie outside the range, to stand for "automatic".
            result.append(field.name, check(fallback, field.shape, path, ignored));
        }
    }
    return result;
}

Node check_items(const Node& value, const Shape& element, const std::string& path, Found& found) {
    Node result = value.is_list() ? Node::list() : Node::object();
    result.locate(value.where());
    for (std::size_t i = 0; i < value.size() && found.size() < most_faults; ++i) {
        const std::string key = value.is_list() ? std::to_string(i) : value.keys()[i];
        Node item = check(value.items()[i], element, child(path, key), found);
        value.is_list() ? result.push(std::move(item)) : result.append(key, std::move(item));
    }
    return result;
}

/// Chooses among records by their `type`. Null where the alternatives are not of that form.
Node check_tagged(const Node& value, const std::vector<const Shape*>& records,
                  const std::string& path, Found& found) {
    const Node& type = value["type"];
    std::vector<std::string> types;
    for (const Shape* record : records) {
        const Option* tag = find_field(*record, "type");
        if (!tag || tag->shape.choices.empty()) return {};
        if (type.is_null() && !tag->is_required) return check(value, *record, path, found);
        for (const std::string& choice : tag->shape.choices) {
            if (type.is_text() && type.text() == choice) return check(value, *record, path, found);
            types.push_back(choice);
        }
    }
    if (type.is_null())
        found.push_back({value.where(), subject(path) + " needs the key 'type': " +
                                            describe(Shape::choice(types)) + "."});
    else
        refuse(type, Shape::choice(types), child(path, "type"), found);
    return value;
}

Node check_either(const Node& value, const Shape& shape, const std::string& path, Found& found) {
    std::vector<const Shape*> candidates;
    for (const Shape& part : shape.parts)
        if (has_type_of(value, part)) candidates.push_back(&part);
    if (candidates.size() > 1)
        if (Node tagged = check_tagged(value, candidates, path, found); !tagged.is_null())
            return tagged;

    Node best;
    Found fewest;
    for (const Shape* candidate : candidates) {
        Found trial;
        Node result = check(value, *candidate, path, trial);
        if (trial.empty()) return result;
        if (fewest.empty() || trial.size() < fewest.size()) {
            fewest = std::move(trial);
            best = std::move(result);
        }
    }
    if (value.is_list() || value.is_object())
        found.insert(found.end(), fewest.begin(), fewest.end());
    else
        refuse(value, shape, path, found);
    return best;
}

Node check(const Node& value, const Shape& shape, const std::string& path, Found& found) {
    bool allowed = has_type_of(value, shape);
    if (allowed) {
        const auto& choices = shape.choices;
        if (shape.kind == Kind::record) return check_record(value, shape, path, found);
        if (shape.kind == Kind::either) return check_either(value, shape, path, found);
        if (shape.kind == Kind::list || shape.kind == Kind::map)
            return check_items(value, shape.parts.front(), path, found);
        if (shape.kind == Kind::integer || shape.kind == Kind::number)
            allowed = in_range(value.number(), shape);
        if (shape.kind == Kind::text && !choices.empty())
            allowed = std::find(choices.begin(), choices.end(), value.text()) != choices.end();
    }
    if (!allowed) refuse(value, shape, path, found);
    return value;
}

}  // namespace

std::string describe(const Shape& shape) {
    std::vector<std::string> words;
    switch (shape.kind) {
        case Kind::null:
            return "null";
        case Kind::boolean:
            return "true or false";
        case Kind::integer:
            return "a whole number" + range_text(shape);
        case Kind::number:
            return "a number" + range_text(shape);
        case Kind::text:
            for (const std::string& choice : shape.choices) words.push_back('"' + choice + '"');
            return words.empty() ? "text" : alternatives_text(words);
        case Kind::list:
            return "a list";
        case Kind::map:
        case Kind::record:
            return "an object";
        case Kind::either:
            for (const Shape& part : shape.parts) words.push_back(describe(part));
            return alternatives_text(words);
        case Kind::any:
            break;
    }
    return "any value";
}

Node validate(const Node& value, const Shape& shape, const std::string& path, Faults& faults) {
    Found found;
    Node result = check(value, shape, path, found);
    for (Fault& fault : found) faults.add(std::move(fault.where), std::move(fault.message));
    return result;
}

}  // namespace kinest
