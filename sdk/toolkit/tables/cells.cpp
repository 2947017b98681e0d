#include "cells.hpp"

#include <charconv>
#include <cmath>

#include "kinest/toolkit/labels.hpp"

namespace kinest::tables {
namespace {

constexpr std::size_t longest_number = 96;

void replace_all(std::string& text, std::string_view old, std::string_view fresh) {
    for (std::size_t at = text.find(old); at != std::string::npos; at = text.find(old, at + 1))
        text.replace(at, old.size(), fresh);
}

/// Removes `mark` where it parts the whole digits in threes; false if it stands anywhere else.
bool ungroup(std::string& text, char mark, char decimal) {
    const std::size_t first = text.starts_with('-') ? 1 : 0;
    const std::size_t last = std::min(text.find(decimal), text.size());
    if (text.find(mark, last) != std::string::npos || text[first] == '0' || text[first] == mark)
        return false;
    for (std::size_t i = first; i < last; ++i)
        if ((text[i] == mark) != ((last - i) % 4 == 0)) return false;
    std::erase(text, mark);
    return true;
}

std::optional<double> read_plain_number(std::string_view text, char decimal) {
    double value = 0;
    const char* const end = text.data() + text.size();
    if (text.empty() || scan_number(text.data(), end, decimal, value) != end) return std::nullopt;
    return value;
}

}  // namespace

const char* scan_long_number(const char* begin, const char* end, char decimal, double& value) {
    if (decimal == '.') {
        const auto [stop, error] = std::from_chars(begin, end, value);
        return error == std::errc() ? stop : nullptr;
    }
    std::array<char, longest_number> copy{};
    std::size_t size = 0;
    for (; size < copy.size() && begin + size != end && begin[size] != '.'; ++size) {
        if (!is_digit(begin[size]) && (begin[size] < '+' || begin[size] > '-') &&
            (begin[size] | 0x20) != 'e')
            break;
        copy[size] = begin[size] == decimal ? '.' : begin[size];
    }
    const auto [stop, error] = std::from_chars(copy.data(), copy.data() + size, value);
    return error == std::errc() ? begin + (stop - copy.data()) : nullptr;
}

std::optional<double> read_number(std::string_view cell, char decimal, bool decimal_given) {
    if (const auto plain = read_plain_number(cell, decimal)) return plain;
    if (cell.empty() || cell.size() > longest_number) return std::nullopt;
    if (cell.back() == '%') {
        const auto percent = read_plain_number(trim(cell.substr(0, cell.size() - 1)), decimal);
        return percent ? std::optional(*percent / 100) : std::nullopt;
    }
    if (!is_digit(cell.back())) return std::nullopt;
    std::string text(cell.starts_with('+') && cell[1] != '-' ? cell.substr(1) : cell);
    for (const std::string_view dash : {"−", "–"}) replace_all(text, dash, "-");
    for (const std::string_view space : {"\u00A0", "\u202F", "\u2009", "’"})
        replace_all(text, space, "'");
    // Fortran writes 1.5D-03.
    for (const std::string_view exponent : {"D+", "D-"})
        replace_all(text, exponent, exponent[1] == '+' ? "e+" : "e-");
    if (text.find('\'') != std::string::npos && !ungroup(text, '\'', decimal)) return std::nullopt;
    const char other = decimal == '.' ? ',' : '.';
    if (const auto marks = std::ranges::count(text, other); marks > 0) {
        const bool settled = decimal_given || marks > 1 || text.find(decimal) != std::string::npos;
        if (!settled || !ungroup(text, other, decimal)) return std::nullopt;
    }
    return read_plain_number(text, decimal);
}

std::optional<double> read_either_number(std::string_view cell) {
    const auto with_point = read_number(cell, '.');
    return with_point ? with_point : read_number(cell, ',');
}

std::optional<double> read_number(std::string_view cell, const Dialect& dialect) {
    const auto number = read_number(cell, dialect.decimal, dialect.decimal_given);
    if (number || dialect.decimal_given ||
        read_number(cell, dialect.decimal, /*decimal_given=*/true))
        return number;
    return read_either_number(cell);
}

bool is_missing(std::string_view cell) {
    return cell.size() <= 9 &&
           is_one_of(lower_case(cell),
                     {"",    "na",    "nan", "-nan", "-nan(ind)", "n/a",  "#n/a",    "#nv", "n.a.",
                      "n.a", "<na>",  "-",   "--",   "---",       "–",    "—",       "−",   "n.d.",
                      "n.d", "n. d.", "nd",  "n/d",  "null",      "none", "missing", "?",   "."});
}

std::optional<double> read_value(std::string_view cell, const Dialect& dialect) {
    cell = trim(cell.substr(0, cell.find(" #")));
    if (const auto number = read_number(cell, dialect))
        return std::ranges::count(dialect.missing_numbers, *number) > 0 ? not_a_number : *number;
    if (is_missing(cell)) return not_a_number;
    const std::string word = lower_case(cell);
    if (std::ranges::count(dialect.missing_words, word) > 0) return not_a_number;
    if (is_one_of(word, {"inf", "+inf", "-inf", "infinity", "+infinity", "-infinity", "∞", "over",
                         "overflow", "ovrflw", "sat", "sat.", "saturated"}))
        return std::numeric_limits<double>::infinity();
    return std::nullopt;
}

std::string unreadable_message(std::string_view cell, const Dialect& dialect) {
    const std::string message = quoted(cell) + " is not a number";
    const std::string mark(1, dialect.decimal);
    if (is_formula(cell))
        return quoted(cell) +
               " is a formula that was never calculated. Open the file in a spreadsheet program, "
               "let it calculate, and save it.";
    if (read_number(cell, dialect.decimal, /*decimal_given=*/true))
        return message + " as it stands: other cells have the decimal mark '" + mark +
               "'. If it has grouped thousands, set " + option_text("decimal", '"' + mark + '"') +
               ".";
    if (cell.starts_with('>'))
        return message + R"(: only a limit from below, such as <0.1, can be fitted. Give the )" +
               "value, or leave the cell blank.";
    if (read_either_number(cell))
        return message + " in a file whose decimal mark is '" + mark +
               "'. Use one mark throughout (the reader's option is \"decimal\").";
    return message + ". Correct it, or if it stands for a missing value, list it under the " +
           "reader's option \"missing\".";
}

std::string in_quotes(std::string_view text) {
    std::size_t size = std::min<std::size_t>(text.size(), 48);
    while (size > 0 && size < text.size() && (text[size] & 0xC0) == 0x80) --size;
    std::string shown(text.substr(0, size));
    std::ranges::replace_if(
        shown, [](unsigned char c) { return c < ' '; }, ' ');
    return "'" + shown + (size < text.size() ? "...'" : "'");
}

std::string option_text(std::string_view name, std::string_view value) {
    return R"("reader": {")" + std::string(name) + "\": " + std::string(value) + "}";
}

}  // namespace kinest::tables
