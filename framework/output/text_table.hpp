#pragma once

#include <string>
#include <vector>

#include "kinest/node.hpp"

namespace kinest {

/// Aligned columns for the terminal. A column with nothing in it is left out.
class TextTable {
public:
    /// An empty `header` gives a table without one.
    explicit TextTable(std::vector<std::string> header = {});

    void add(std::vector<std::string> row);

    /// Every line is indented, and ends in a line break. Columns of numbers align to the right.
    [[nodiscard]] std::string text() const;

private:
    std::vector<std::string> header_;
    std::vector<std::vector<std::string>> rows_;
};

/// A value of a result as a cell: "-" for null or NaN, "[a, b]" for a list, "yes" or "no".
std::string cell(const Node& value, int digits = 5);

/// `text` broken at spaces into lines of at most 100 columns, all but the first indented.
std::string wrap(const std::string& text, std::size_t indent = 0);

}  // namespace kinest
