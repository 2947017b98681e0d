#include "framework/output/text_table.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <sstream>

#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// Counts characters, not the bytes of UTF-8.
std::size_t width_of(const std::string& text) {
    return std::size_t(
        std::count_if(text.begin(), text.end(), [](char c) { return (c & 0xC0) != 0x80; }));
}

bool reads_as_number(const std::string& text) {
    double value = 0;
    const char* end = text.data() + text.size();
    return text == "-" || std::from_chars(text.data(), end, value).ptr == end;
}

}  // namespace

TextTable::TextTable(std::vector<std::string> header) : header_(std::move(header)) {}

void TextTable::add(std::vector<std::string> row) { rows_.push_back(std::move(row)); }

std::string TextTable::text() const {
    struct Column {
        std::size_t width = 0;
        bool numeric = true;
    };
    std::vector<Column> columns(header_.size());
    for (const auto& row : rows_) {
        if (row.size() > columns.size()) columns.resize(row.size());
        for (std::size_t i = 0; i < row.size(); ++i) {
            columns[i].width = std::max(columns[i].width, width_of(row[i]));
            columns[i].numeric = columns[i].numeric && reads_as_number(row[i]);
        }
    }
    for (std::size_t i = 0; i < header_.size(); ++i)
        if (columns[i].width > 0)
            columns[i].width = std::max(columns[i].width, width_of(header_[i]));

    std::string text;
    const auto print = [&](const std::vector<std::string>& row) {
        std::string line;
        for (std::size_t i = 0; i < row.size(); ++i) {
            if (columns[i].width == 0) continue;
            const std::string padding(columns[i].width - width_of(row[i]), ' ');
            line += "  " + (columns[i].numeric ? padding + row[i] : row[i] + padding);
        }
        text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
    };
    if (!header_.empty() && !rows_.empty()) print(header_);
    for (const auto& row : rows_) print(row);
    return text;
}

std::string cell(const Node& value, int digits) {
    if (value.is_text()) return value.text();
    if (value.is_boolean()) return value.boolean() ? "yes" : "no";
    if (value.is_number() && std::isfinite(value.number())) return to_text(value.number(), digits);
    if (value.is_object()) return to_json(value);
    if (!value.is_list()) return "-";
    std::vector<std::string> cells;
    for (const Node& item : value.items()) cells.push_back(cell(item, digits));
    return "[" + join(cells) + "]";
}

std::string wrap(const std::string& text, std::size_t indent) {
    constexpr std::size_t width = 100;
    std::istringstream words(text);
    std::string wrapped;
    std::size_t column = indent;
    for (std::string word; words >> word;) {
        if (!wrapped.empty()) {
            const bool full = column + 1 + width_of(word) > width;
            wrapped += full ? "\n" + std::string(indent, ' ') : " ";
            column = full ? indent : column + 1;
        }
        wrapped += word;
        column += width_of(word);
    }
    return wrapped;
}

}  // namespace kinest
