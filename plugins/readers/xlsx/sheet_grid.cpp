#include "sheet_grid.hpp"

#include <algorithm>

#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest::xlsx {
namespace {

constexpr std::string_view never_calculated = "=formula";

template <class Visit>
void for_each_cell(std::string_view line, Visit visit) {
    for (std::size_t from = 0; from <= line.size();) {
        const std::size_t to = std::min(line.find('\t', from), line.size());
        visit(line.substr(from, to - from));
        from = to + 1;
    }
}

bool begins_as_number(std::string_view cell) {
    const std::size_t first = cell.find_first_not_of("+-\x01\x02");
    return first != std::string::npos && is_digit(cell[first]);
}

/// The number of a text cell such as "0,75", "12,5%" or "<0,1"; else empty.
std::string_view number_in(std::string_view text) {
    if (const auto parts = split_cell(text)) return parts->number;
    const auto label = numbered_label(text);
    return label && label->prefix.empty() && label->suffix.empty() ? text : "";
}

/// The decimal mark that a number shows; 0 where it has none, or may group thousands as 1,234 does.
char decimal_in(std::string_view number) {
    const std::size_t last = number.find_last_of(".,");
    if (last == std::string::npos) return 0;
    const std::size_t first = number.find_first_of(".,"), digit = number.find_first_not_of("+-");
    if (first != last) return number[first] != number[last] ? number[last] : '\0';
    constexpr std::size_t group = 3;
    const bool may_group = number.size() - last - 1 == group && number[digit] != '0' &&
                           last > digit && last - digit <= group;
    return may_group ? '\0' : number[last];
}

/// Numbers in text get the decimal point that stored numbers have.
std::string with_decimal_point(std::string_view cell, char decimal, bool given) {
    std::string text(cell);
    const std::string_view number = number_in(cell);
    const char own = decimal_in(number);
    if (number.empty() || decimal == 0 || (own != 0 && own != decimal))
        return own == ',' ? with_decimal_point(cell, own, /*given=*/false) : text;
    const char other = decimal == ',' ? '.' : ',';
    if (own == 0 && !given && std::ranges::count(number, other) == 1)
        return decimal == ',' ? text + " (as text)" : text;
    std::erase(text, other);
    std::ranges::replace(text, decimal, '.');
    return text;
}

void append_quoted(std::string_view text, std::string& line) {
    const bool quoted = text.find('"') != std::string::npos;
    if (quoted) line += '"';
    for (const char c : text) line.append(c == '"' ? 2 : 1, c);
    if (quoted) line += '"';
}

}  // namespace

void SheetGrid::add(std::size_t row, std::size_t column, const std::string& text) {
    rows_.resize(row + 1);
    Row& line = rows_.back();
    filled_rows_ += std::size_t(line.text.empty());
    bytes_ += column - line.last_column + text.size();
    line.text.append(column - line.last_column, '\t') += text;
    line.last_column = column;
    last_column_ = std::max(last_column_, column);
}

bool SheetGrid::is_too_large() const {
    return filled_rows_ * last_column_ > max_table_cells || bytes_ > max_file_bytes ||
           effort_ > 4 * max_file_bytes;
}

std::string_view SheetGrid::cell(std::size_t row, std::size_t column) const {
    constexpr std::size_t cost_of_a_call = 16;
    effort_ += cost_of_a_call;
    if (row >= rows_.size() || column > rows_[row].last_column) return "";
    std::string_view rest = rows_[row].text;
    for (; column > 0; --column) rest.remove_prefix(rest.find('\t') + 1);
    effort_ += rows_[row].text.size();
    return rest.substr(0, rest.find('\t'));
}

void SheetGrid::fill(std::size_t row, std::size_t column, const std::string& text) {
    if (row >= rows_.size() || column > last_column_ || rows_[row].text.empty()) return;
    Row& line = rows_[row];
    if (column > line.last_column) line.text.append(column - line.last_column, '\t');
    line.last_column = std::max(line.last_column, column);
    const std::string_view old = cell(row, column);
    if (old.empty()) line.text.insert(std::size_t(old.data() - line.text.data()), text);
    bytes_ += text.size();
}

bool SheetGrid::is_under_time(std::size_t row, std::size_t column) const {
    while (row-- > 0) {
        const std::string_view above = cell(row, column);
        if (above.starts_with(text_mark) && names_time(above.substr(1))) return true;
    }
    return false;
}

void SheetGrid::merge(std::size_t first_row, std::size_t first_column, std::size_t last_row,
                      std::size_t last_column) {
    const std::string text(cell(first_row, first_column));
    if (text.empty()) return;
    if (begins_as_number(text)) {
        if (first_column != last_column || !is_under_time(first_row, first_column)) return;
        for (std::size_t i = first_row + 1; i <= last_row && i < rows_.size(); ++i)
            fill(i, first_column, text);
    } else if (first_column > 0 && !names_time(text.substr(1)) &&
               begins_as_number(cell(last_row + 1, first_column)) &&
               begins_as_number(cell(last_row + 1, first_column - 1))) {
        for (std::size_t j = first_column + 1;
             j <= std::min(last_column, last_column_) && !is_too_large(); ++j)
            fill(first_row, j, text);
    }
}

char SheetGrid::decimal_of_texts() const {
    std::size_t commas = 0, points = 0;
    for (const Row& row : rows_)
        if (row.text.find(text_mark) != std::string::npos)
            for_each_cell(row.text, [&](std::string_view cell) {
                const char mark =
                    cell.starts_with(text_mark) ? decimal_in(number_in(cell.substr(1))) : '\0';
                commas += std::size_t(mark == ',');
                points += std::size_t(mark == '.');
            });
    return commas > 0 && points == 0 ? ',' : '\0';
}

std::string SheetGrid::finish(char decimal, bool calculated) {
    const bool given = decimal != 0;
    if (!given) decimal = decimal_of_texts();
    std::string text;
    const auto append = [&](std::string_view cell) {
        if (cell.starts_with(zero_mark))
            text += calculated ? cell.substr(1) : never_calculated;
        else if (!cell.starts_with(text_mark))
            text += cell;
        else if (last_column_ == 0)
            text += cell.substr(1);  // It may be a whole line of a text file.
        else
            append_quoted(with_decimal_point(cell.substr(1), decimal, given), text);
        text += '\t';
    };
    for (Row& row : rows_) {
        if (!row.text.empty()) {
            for_each_cell(row.text, append);
            text.pop_back();
            text.append(last_column_ - row.last_column, '\t');
        }
        text += '\n';
        row.text = std::string();
    }
    return text;
}

}  // namespace kinest::xlsx
