#pragma once

#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "kinest/error.hpp"

namespace kinest {

/// A JSON value that remembers where it was written. Objects keep the order of their keys.
/// Reading a value as the wrong type throws an InputError at its location.
class Node {
public:
    enum class Type { null, boolean, number, text, list, object };

    Node() = default;
    Node(bool value) : type_(Type::boolean), number_(value ? 1 : 0) {}
    Node(double value) : type_(Type::number), number_(value) {}
    template <std::integral Integer>
    Node(Integer value) : Node(static_cast<double>(value)) {}
    Node(std::string value) : type_(Type::text), text_(std::move(value)) {}
    Node(const char* value) : Node(std::string(value)) {}
    Node(const std::vector<double>& values);
    Node(const std::vector<std::string>& values);

    static Node list(std::vector<Node> items = {});
    static Node object(std::initializer_list<std::pair<std::string, Node>> members = {});

    [[nodiscard]] Type type() const { return type_; }
    [[nodiscard]] bool is_null() const { return type_ == Type::null; }
    [[nodiscard]] bool is_boolean() const { return type_ == Type::boolean; }
    [[nodiscard]] bool is_number() const { return type_ == Type::number; }
    [[nodiscard]] bool is_text() const { return type_ == Type::text; }
    [[nodiscard]] bool is_list() const { return type_ == Type::list; }
    [[nodiscard]] bool is_object() const { return type_ == Type::object; }

    [[nodiscard]] bool boolean() const;
    [[nodiscard]] double number() const;
    /// The number, or `fallback` for null.
    [[nodiscard]] double number_or(double fallback) const;
    [[nodiscard]] const std::string& text() const;
    /// A list of numbers, null items as NaN. Null gives an empty list, here and in texts().
    [[nodiscard]] std::vector<double> numbers() const;
    [[nodiscard]] std::vector<std::string> texts() const;

    /// A list's items, or an object's values in the order of keys(). Empty for anything else.
    [[nodiscard]] const std::vector<Node>& items() const { return items_; }
    [[nodiscard]] const std::vector<std::string>& keys() const { return keys_; }
    [[nodiscard]] std::size_t size() const { return items_.size(); }
    [[nodiscard]] Node& item(std::size_t index) { return items_.at(index); }

    [[nodiscard]] bool has(std::string_view key) const;
    /// A null node where the key is absent, so that look-ups chain.
    const Node& operator[](std::string_view key) const;
    /// The member to write to, added as null where absent. A null node becomes an object.
    Node& member(std::string_view key);
    /// Adds or replaces a member, and returns this node.
    Node& set(std::string_view key, Node value);
    /// Adds a member whose key is known to be new, without the search that set() makes.
    void append(std::string key, Node value);
    void erase(std::string_view key);
    /// Appends to a list. A null node becomes a list.
    void push(Node value);

    [[nodiscard]] const Location& where() const { return where_; }
    void locate(Location where) { where_ = std::move(where); }

    /// Compares values, not locations.
    bool operator==(const Node& other) const;

private:
    Type type_ = Type::null;
    double number_ = 0;
    std::string text_;
    std::vector<std::string> keys_;
    std::vector<Node> items_;
    Location where_;
};

/// The value in a few words for a message, such as `the text "fast"` or `a list`.
std::string describe(const Node& node);

/// Parses JSON with comments. `file` names the source in locations. Throws InputError.
Node parse_json(std::string_view text, const std::string& file = "");

/// Whole numbers are written as integers, and NaN and infinities as null. `indent` 0 is one line.
std::string to_json(const Node& node, int indent = 0);

/// An exact binary form, for sending a node to another process.
std::string to_bytes(const Node& node);
Node from_bytes(std::string_view bytes);

}  // namespace kinest
