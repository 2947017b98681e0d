#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>

#include "kinest/node.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

void write_number(std::string& out, double value) {
    if (!std::isfinite(value)) {
        out += "null";
        return;
    }
    std::array<char, 32> buffer{};
    const bool whole = std::abs(value) < 0x1p53 && value == std::trunc(value);
    const auto end = whole ? std::to_chars(buffer.begin(), buffer.end(), std::int64_t(value))
                           : std::to_chars(buffer.begin(), buffer.end(), value);
    out.append(buffer.begin(), end.ptr);
}

/// File names and arguments can hold any bytes, but JSON must be UTF-8.
std::string as_utf8(const std::string& text) {
    if (std::none_of(text.begin(), text.end(), [](char c) { return (c & 0x80) != 0; })) return text;
    std::string encoding;
    std::string decoded = decode_text(text, &encoding);
    return encoding == "UTF-8" ? text : decoded;
}

void write_text(std::string& out, const std::string& text) {
    out += '"';
    for (const char c : as_utf8(text)) {
        if (c == '"' || c == '\\') {
            out += {'\\', c};
        } else if (c == '\n') {
            out += "\\n";
        } else if (static_cast<unsigned char>(c) < 0x20) {
            out += {'\\', 'u', '0', '0', char('0' + c / 16), "0123456789abcdef"[c % 16]};
        } else {
            out += c;
        }
    }
    out += '"';
}

void write(std::string& out, const Node& node, std::size_t indent, std::size_t depth);

void write_container(std::string& out, const Node& node, std::size_t indent, std::size_t depth) {
    const auto& items = node.items();
    const bool nested = std::any_of(items.begin(), items.end(), [](const Node& item) {
        return item.is_list() || item.is_object();
    });
    const bool one_line = indent == 0 || items.empty() || (node.is_list() && !nested);
    out += node.is_list() ? '[' : '{';
    for (std::size_t i = 0; i < items.size(); ++i) {
        if (i > 0) out += one_line && indent > 0 ? ", " : ",";
        if (!one_line) out.append("\n").append(indent * (depth + 1), ' ');
        if (node.is_object()) {
            write_text(out, node.keys()[i]);
            out += indent > 0 ? ": " : ":";
        }
        write(out, items[i], indent, depth + 1);
    }
    if (!one_line) out.append("\n").append(indent * depth, ' ');
    out += node.is_list() ? ']' : '}';
}

void write(std::string& out, const Node& node, std::size_t indent, std::size_t depth) {
    if (node.is_null())
        out += "null";
    else if (node.is_boolean())
        out += node.boolean() ? "true" : "false";
    else if (node.is_number())
        write_number(out, node.number());
    else if (node.is_text())
        write_text(out, node.text());
    else
        write_container(out, node, indent, depth);
}

}  // namespace

std::string to_json(const Node& node, int indent) {
    std::string out;
    write(out, node, std::size_t(std::max(indent, 0)), 0);
    return out;
}

}  // namespace kinest
