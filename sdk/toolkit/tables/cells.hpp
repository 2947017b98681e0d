#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <initializer_list>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "kinest/toolkit/helpers.hpp"

namespace kinest::tables {

inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

inline bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
    return std::ranges::find(words, word) != words.end();
}

struct Dialect {
    /// ' ' stands for any run of spaces and tabs.
    char delimiter = ',';
    char decimal = '.';
    /// The decimal mark is certain, so the other mark can only part thousands.
    bool decimal_given = false;
    /// The user's own marks for a missing value; the words in lower case.
    std::vector<std::string> missing_words;
    std::vector<double> missing_numbers;
};

/// The end of a number with an exponent or many digits, or null.
const char* scan_long_number(const char* begin, const char* end, char decimal, double& value);

/// Reads the number that starts at `begin`, correctly rounded. Returns its end, or null.
inline const char* scan_number(const char* begin, const char* end, char decimal, double& value) {
    static constexpr std::array<double, 16> powers = {1,   1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                      1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
    // Signs in noisy data are random: a table is cheaper than a mispredicted branch.
    static constexpr std::array<double, 2> signs = {1, -1};
    if (begin == end) return nullptr;
    const bool negative = *begin == '-';
    const char* const first = begin + int(negative);
    const char* at = first;
    std::uint64_t mantissa = 0;
    const auto take_digits = [&] {
        for (; at != end && is_digit(*at); ++at)
            mantissa = mantissa * 10 + std::uint64_t(*at - '0');
    };
    take_digits();
    std::ptrdiff_t digits = at - first, decimals = 0;
    if (at != end && *at == decimal) {
        const char* const fraction = ++at;
        take_digits();
        decimals = at - fraction;
        digits += decimals;
    }
    if (digits == 0) return nullptr;
    if (digits > 15 || (at != end && (*at | 0x20) == 'e'))
        return scan_long_number(begin, end, decimal, value);
    // Both operands are exact, so the quotient is rounded once.
    value = double(std::int64_t(mantissa)) / powers[std::size_t(decimals)] * signs[negative];
    return at;
}

/// A whole cell as a number, also with a typographic minus or with grouped thousands.
std::optional<double> read_number(std::string_view cell, char decimal, bool decimal_given = false);

/// The same, also with the other decimal mark where that cannot be grouping thousands.
std::optional<double> read_number(std::string_view cell, const Dialect& dialect);

/// The same with whichever decimal mark suits the cell.
std::optional<double> read_either_number(std::string_view cell);

/// Whether a cell is empty or a usual word for a missing value.
bool is_missing(std::string_view cell);

/// A measured value: NaN where missing, infinite where off scale, nothing where unreadable.
std::optional<double> read_value(std::string_view cell, const Dialect& dialect);

/// Whether a cell holds a spreadsheet's formula in place of its value.
inline bool is_formula(std::string_view cell) { return cell.size() > 1 && cell.front() == '='; }

/// Why read_value() gave nothing, and what to do.
std::string unreadable_message(std::string_view cell, const Dialect& dialect);

/// Text in quotes for a message, shortened and without control characters.
std::string in_quotes(std::string_view text);
/// An object, since a function of this name would lose to std::quoted where that is declared.
inline constexpr auto quoted = in_quotes;

/// How a study sets a reader's option, for a message.
std::string option_text(std::string_view name, std::string_view value);

}  // namespace kinest::tables
