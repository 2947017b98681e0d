// The one file that includes nlohmann_json: JSON text in, and CBOR both ways.
#include <algorithm>
#include <iterator>
#include <nlohmann/json.hpp>
#include <unordered_set>

#include "kinest/node.hpp"

namespace kinest {
namespace {

using Json = nlohmann::ordered_json;

constexpr std::size_t deepest_nesting = 64;
constexpr std::size_t most_keys = 20'000;

/// Tells how far the parser has read, which its SAX interface does not.
struct WatchedIterator {
    using iterator_category = std::input_iterator_tag;
    using value_type = char;
    using difference_type = std::ptrdiff_t;
    using pointer = const char*;
    using reference = const char&;

    const char* position;
    const char** last_read;

    reference operator*() const { return *(*last_read = position); }
    WatchedIterator& operator++() {
        ++position;
        return *this;
    }
    bool operator==(const WatchedIterator& other) const { return position == other.position; }
};

/// The library's message without its code and position, and a hint for the commonest slips.
std::string explain(std::string message) {
    const auto says = [&](const char* words) { return message.find(words) != std::string::npos; };
    const char* hint = "";
    if (says("unexpected '}'; expected string") || says("unexpected ']'; expected '['"))
        hint = " Remove the comma after the last item.";
    else if (says("unexpected end of input"))
        hint = " The text is empty, or a closing bracket is missing.";
    else if (says("; expected '}'") || says("; expected ']'"))
        hint = " Is a comma or a bracket missing before this?";
    else if (says("invalid literal"))
        hint = " Keys and text need double quotes, and a comment starts with //.";
    else if (says("after backslash"))
        hint = " Write paths with / or with two backslashes.";
    const std::size_t dash = message.find(" - ");
    message.erase(0, dash == std::string::npos ? message.find("] ") + 2 : dash + 3);
    message.resize(std::min(message.size(), message.find("; last read")));
    if (message.size() > 200) message.resize(200);
    return "This is not valid JSON: " + message + "." + hint;
}

class Builder final : public nlohmann::json_sax<Json> {
public:
    Builder(std::string file, const char* text)
        : last_read(text), counted_(text), where_{std::move(file), text ? 1 : 0} {}

    const char* last_read;
    Node root;
    Faults faults;

    bool null() override { return add({}); }
    bool boolean(bool value) override { return add(value); }
    bool number_integer(number_integer_t value) override { return add(value); }
    bool number_unsigned(number_unsigned_t value) override { return add(value); }
    bool number_float(double value, const string_t& /*text*/) override { return add(value); }
    bool string(string_t& value) override { return add(std::move(value)); }
    bool binary(binary_t& /*value*/) override { return add({}); }
    bool start_object(std::size_t /*size*/) override { return open(Node::object()); }
    bool start_array(std::size_t /*size*/) override { return open(Node::list()); }
    bool end_object() override { return close(); }
    bool end_array() override { return close(); }

    bool key(string_t& name) override {
        Level& level = open_.back();
        if (!level.keys.insert(name).second)
            faults.add(here(), "The key '" + name + "' is given twice.");
        level.key = std::move(name);
        level.key_place = here();
        return level.keys.size() <= most_keys ||
               fail("An object has more than the limit of " + std::to_string(most_keys) + " keys.");
    }

    bool parse_error(std::size_t /*position*/, const std::string& /*token*/,
                     const nlohmann::detail::exception& error) override {
        return fail(explain(error.what()));
    }

private:
    struct Level {
        Node node;
        std::unordered_set<std::string> keys;
        std::string key;
        Location key_place;
    };

    const Location& here() {
        where_.line += int(std::count(counted_, last_read, '\n'));
        counted_ = last_read;
        return where_;
    }

    bool fail(const std::string& message) {
        faults.add(here(), message);
        return false;
    }

    /// A member is where its key is.
    void locate(Node& node) {
        node.locate(!open_.empty() && open_.back().node.is_object() ? open_.back().key_place
                                                                    : here());
    }

    bool attach(Node node) {
        if (open_.empty())
            root = std::move(node);
        else if (open_.back().node.is_list())
            open_.back().node.push(std::move(node));
        else
            open_.back().node.append(std::move(open_.back().key), std::move(node));
        return true;
    }

    bool add(Node node) {
        locate(node);
        return attach(std::move(node));
    }

    bool open(Node node) {
        locate(node);
        open_.push_back({std::move(node)});
        return open_.size() <= deepest_nesting ||
               fail("Nesting is deeper than the limit of " + std::to_string(deepest_nesting) + ".");
    }

    bool close() {
        Node node = std::move(open_.back().node);
        open_.pop_back();
        return attach(std::move(node));
    }

    const char* counted_;
    Location where_;
    std::vector<Level> open_;
};

Json convert(const Node& node) {
    if (node.is_null()) return nullptr;
    if (node.is_boolean()) return node.boolean();
    if (node.is_number()) return node.number();
    if (node.is_text()) return node.text();
    Json json = node.is_list() ? Json::array() : Json::object();
    for (std::size_t i = 0; i < node.size(); ++i)
        (node.is_list() ? json[i] : json[node.keys()[i]]) = convert(node.items()[i]);
    return json;
}

}  // namespace

Node parse_json(std::string_view text, const std::string& file) {
    Builder builder(file, text.data());
    const WatchedIterator first{text.data(), &builder.last_read};
    const WatchedIterator last{text.data() + text.size(), &builder.last_read};
    Json::sax_parse(first, last, &builder, Json::input_format_t::json, true, true);
    builder.faults.raise();
    return std::move(builder.root);
}

std::string to_bytes(const Node& node) {
    std::string bytes;
    Json::to_cbor(convert(node), bytes);
    return bytes;
}

Node from_bytes(std::string_view bytes) {
    Builder builder("", nullptr);
    const char* last_read = nullptr;
    Json::sax_parse(WatchedIterator{bytes.data(), &last_read},
                    WatchedIterator{bytes.data() + bytes.size(), &last_read}, &builder,
                    Json::input_format_t::cbor);
    builder.faults.raise();
    return std::move(builder.root);
}

}  // namespace kinest
