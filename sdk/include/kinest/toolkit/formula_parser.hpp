#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "kinest/error.hpp"
#include "kinest/toolkit/formula_graph.hpp"

namespace kinest::formula {

inline constexpr std::size_t nesting_limit = 200;
inline constexpr std::size_t length_limit = 1'000'000;

/// A number, a name (as Operation::variable), or an operation on the tokens before it.
struct Token {
    Operation operation = Operation::number;
    double value = 0;
    std::string name;
    /// How many values it takes.
    int operands = 0;
};

/// A formula in postfix order. Throws InputError at `where`, naming the character at fault.
std::vector<Token> parse(std::string_view text, const Location& where);

/// `name` as a formula writes it: in brackets, unless it is an identifier.
std::string quote_name(const std::string& name);

/// `text` in quotes for a message, shortened around `position` if it is long.
std::string excerpt(std::string_view text, std::size_t position = 0);

}  // namespace kinest::formula
