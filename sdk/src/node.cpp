#include "kinest/node.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

[[noreturn]] void refuse(const Node& node, const std::string& wanted) {
    throw InputError(node.where(), "Expected " + wanted + ", but found " + describe(node) + ".");
}

}  // namespace

Node::Node(const std::vector<double>& values)
    : type_(Type::list), items_(values.begin(), values.end()) {}

Node::Node(const std::vector<std::string>& values)
    : type_(Type::list), items_(values.begin(), values.end()) {}

Node Node::list(std::vector<Node> items) {
    Node node;
    node.type_ = Type::list;
    node.items_ = std::move(items);
    return node;
}

Node Node::object(std::initializer_list<std::pair<std::string, Node>> members) {
    Node node;
    node.type_ = Type::object;
    for (const auto& [key, value] : members) node.set(key, value);
    return node;
}

bool Node::boolean() const {
    if (!is_boolean()) refuse(*this, "true or false");
    return number_ != 0;
}

double Node::number() const {
    if (!is_number()) refuse(*this, "a number");
    return number_;
}

double Node::number_or(double fallback) const { return is_null() ? fallback : number(); }

const std::string& Node::text() const {
    if (!is_text()) refuse(*this, "text");
    return text_;
}

std::vector<double> Node::numbers() const {
    if (!is_list() && !is_null()) refuse(*this, "a list of numbers");
    std::vector<double> values;
    values.reserve(items_.size());
    for (const Node& item : items_)
        values.push_back(item.number_or(std::numeric_limits<double>::quiet_NaN()));
    return values;
}

std::vector<std::string> Node::texts() const {
    if (!is_list() && !is_null()) refuse(*this, "a list of names");
    std::vector<std::string> values;
    values.reserve(items_.size());
    for (const Node& item : items_) values.push_back(item.text());
    return values;
}

bool Node::has(std::string_view key) const { return position(keys_, key) < keys_.size(); }

const Node& Node::operator[](std::string_view key) const {
    static const Node absent;
    const std::size_t index = position(keys_, key);
    return index < keys_.size() ? items_[index] : absent;
}

Node& Node::member(std::string_view key) {
    const std::size_t index = position(keys_, key);
    if (index == keys_.size()) append(std::string(key), {});
    return items_[index];
}

Node& Node::set(std::string_view key, Node value) {
    member(key) = std::move(value);
    return *this;
}

void Node::append(std::string key, Node value) {
    if (is_null()) type_ = Type::object;
    if (!is_object()) refuse(*this, "an object");
    keys_.push_back(std::move(key));
    items_.push_back(std::move(value));
}

void Node::erase(std::string_view key) {
    const std::size_t index = position(keys_, key);
    if (index == keys_.size()) return;
    keys_.erase(keys_.begin() + std::ptrdiff_t(index));
    items_.erase(items_.begin() + std::ptrdiff_t(index));
}

void Node::push(Node value) {
    if (is_null()) type_ = Type::list;
    if (!is_list()) refuse(*this, "a list");
    items_.push_back(std::move(value));
}

bool Node::operator==(const Node& other) const {
    if (type_ != other.type_ || text_ != other.text_ || size() != other.size()) return false;
    if (number_ != other.number_ && !(std::isnan(number_) && std::isnan(other.number_)))
        return false;
    if (keys_ == other.keys_) return items_ == other.items_;
    for (std::size_t i = 0; i < keys_.size(); ++i)
        if (!other.has(keys_[i]) || items_[i] != other[keys_[i]]) return false;
    return true;
}

std::string describe(const Node& node) {
    constexpr std::size_t longest = 80;
    switch (node.type()) {
        case Node::Type::boolean:
            return node.boolean() ? "true" : "false";
        case Node::Type::number:
            return to_text(node.number(), 12);
        case Node::Type::text:
            return node.text().size() > longest ? "a long text" : "the text " + to_json(node);
        case Node::Type::list:
            return "a list";
        case Node::Type::object:
            return "an object";
        case Node::Type::null:
            break;
    }
    return "nothing";
}

}  // namespace kinest
