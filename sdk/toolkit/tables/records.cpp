#include "records.hpp"

#include <algorithm>

#include "cells.hpp"
#include "kinest/reader.hpp"
#include "kinest/toolkit/labels.hpp"
#include "moments.hpp"

namespace kinest::tables {
namespace {

std::string_view unquote(std::string_view cell) {
    cell = trim(cell);
    if (cell.starts_with("=\"")) cell.remove_prefix(1);
    if (cell.size() >= 2 && (cell.front() == '"' || cell.front() == '\'') &&
        cell.back() == cell.front())
        cell = trim(cell.substr(1, cell.size() - 2));
    // A file that was saved twice has quotes around its quotes.
    while (cell.size() >= 2 && cell.front() == '"' && cell.back() == '"') {
        const std::string_view inside = cell.substr(1, cell.size() - 2);
        const std::size_t first = inside.find_first_not_of('"');
        if (first != none && inside.find('"', first) < inside.find_last_not_of('"')) break;
        cell = inside;
    }
    return cell;
}

/// Where only spaces part the cells, whether `word` goes on from `cell`: a unit after a name, a
/// time after a date.
bool continues(std::string_view cell, std::string_view word) {
    if (word.starts_with('(') || word == "/" || cell.ends_with(" /")) return true;
    if (word.starts_with("±") || word.starts_with("+/-") || cell.ends_with("±") ||
        cell.ends_with("+/-") || cell == "<")
        return true;
    if (word.starts_with('[') && word.size() > 2) {
        // [A] after a time's name is a concentration, and [min] a unit.
        const std::string_view inside = word.substr(1, word.size() - 2);
        if (cell.ends_with(']') || cell.ends_with(')'))
            return cell.starts_with('[') && cell.find(' ') == none &&
                   (inside.ends_with('M') || inside.find('/') != none);
        return !names_time(cell) || (seconds_in(inside) && lower_case(inside) == inside);
    }
    if (cell.size() > 32 || word.size() > 32) return false;
    if (lower_case(word) == "time" &&
        is_one_of(lower_case(cell), {"date", "reaction", "elapsed", "relative", "rel."}))
        return true;
    if (word.find(':') == none && !is_one_of(word, {"AM", "PM", "am", "pm"})) return false;
    return read_moment({cell.data(), word.data() + word.size()}).has_value();
}

void split_at_spaces(std::string_view record, Cells& cells) {
    std::size_t from = record.find_first_not_of(" \t");
    while (from != none && cells.size() <= max_table_columns + 1) {
        const std::size_t quote = record[from] == '"' ? closing_quote(record, from) : none;
        const std::size_t to =
            std::min(record.find_first_of(" \t", quote == none ? from : quote), record.size());
        const std::string_view word = record.substr(from, to - from);
        if (!cells.empty() && quote == none && continues(cells.back(), word))
            cells.back() = {cells.back().data(), word.data() + word.size()};
        else
            cells.push_back(unquote(word));
        from = record.find_first_not_of(" \t", to);
    }
}

}  // namespace

std::size_t closing_quote(std::string_view text, std::size_t open) {
    std::size_t at = text.find('"', open + 1);
    while (at != none && at + 1 < text.size() && text[at + 1] == '"') at = text.find('"', at + 2);
    return at;
}

void Records::restrict_to(int first, int last) {
    const auto after_lines = [this](int count) {
        std::size_t at = 0;
        for (; count > 0 && at < rest_.size(); --count)
            at = std::min(rest_.find('\n', at), rest_.size() - 1) + 1;
        return at;
    };
    if (last > 0) rest_ = rest_.substr(0, after_lines(last));
    rest_.remove_prefix(after_lines(first - 1));
    lines_read_ = first - 1;
}

Records Records::take_before(int line) {
    Records taken = *this;
    for (; lines_read_ + 1 < line && !rest_.empty(); ++lines_read_)
        rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size() - 1) + 1);
    taken.rest_.remove_suffix(rest_.size());
    return taken;
}

std::size_t Records::extend_over_quotes(std::size_t size) {
    constexpr std::string_view borders = ",;\t|\r\n";
    constexpr std::size_t longest_cell = 1000;
    for (std::size_t open = rest_.substr(0, size).find('"'); open != none;) {
        const std::size_t close = closing_quote(rest_.substr(0, open + longest_cell), open);
        if (close == none) break;
        if (close > size) {
            const bool whole_cell =
                (open == 0 || borders.find(rest_[open - 1]) != none) &&
                (close + 1 == rest_.size() || borders.find(rest_[close + 1]) != none);
            if (!whole_cell) break;
            lines_read_ += int(std::ranges::count(rest_.substr(size, close - size), '\n'));
            size = std::min(rest_.find('\n', close), rest_.size());
        }
        open = rest_.substr(0, size).find('"', close + 1);
    }
    return size;
}

void split(std::string_view record, char delimiter, Cells& cells) {
    cells.clear();
    if (delimiter == ' ') return split_at_spaces(record, cells);
    for (std::size_t from = 0; from <= record.size() && cells.size() <= max_table_columns + 1;) {
        const std::size_t first = record.find_first_not_of(' ', from);
        const std::size_t quote =
            first != none && record[first] == '"' ? closing_quote(record, first) : none;
        const std::size_t to =
            std::min(record.find(delimiter, quote == none ? from : quote), record.size());
        cells.push_back(unquote(record.substr(from, to - from)));
        from = to + 1;
    }
}

std::string text_of(std::string_view cell) {
    std::string text;
    for (std::size_t i = 0; i < cell.size(); ++i) {
        if (cell[i] != '\r') text += cell[i] == '\n' ? ' ' : cell[i];
        i += std::size_t(cell.substr(i).starts_with("\"\""));
    }
    return text;
}

std::size_t filled_size(const Cells& cells) {
    std::size_t size = cells.size();
    while (size > 0 && cells[size - 1].empty()) --size;
    return size;
}

std::size_t comment_mark(std::string_view record) {
    const std::size_t first = record.find_first_not_of(" \"");
    if (first == none) return 0;
    const std::string_view text = record.substr(first);
    // Spreadsheets write their errors with the same mark, and head a count with it.
    for (const std::string_view cell :
         {"#N/A", "#NV", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#,", "#;", "#\""})
        if (text.starts_with(cell)) return 0;
    if (text.starts_with("//")) return first + 2;
    return text.front() == '#' || text.front() == '%' || text.front() == '!' ? first + 1 : 0;
}

bool is_blank(std::string_view record) {
    return trim(record).find_first_not_of(" \t,;|\"-=_*:") == none;
}

}  // namespace kinest::tables
