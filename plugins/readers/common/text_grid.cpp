#include "text_grid.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "kinest/toolkit/labels.hpp"

namespace kinest::readers {

Cells::Cells(std::string_view line, char delimiter) {
    while (!line.empty() && cells_.size() <= max_table_columns) {
        const std::size_t closing = line.starts_with('"') ? line.find('"', 1) : line.npos;
        const std::size_t end =
            std::min(line.find(delimiter, closing == line.npos ? 0 : closing), line.size());
        cells_.push_back(
            trim(closing == line.npos ? line.substr(0, end) : line.substr(1, closing - 1)));
        line.remove_prefix(std::min(end + 1, line.size()));
    }
    while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
    cells_.shrink_to_fit();
}

std::size_t Cells::first() const {
    return std::size_t(std::ranges::find_if_not(cells_, &std::string_view::empty) - cells_.begin());
}

char delimiter_of(std::string_view text) {
    constexpr std::ptrdiff_t most_commas_per_delimiter = 8;
    const auto tabs = std::ranges::count(text, '\t'), semicolons = std::ranges::count(text, ';');
    if (std::max(tabs, semicolons) * most_commas_per_delimiter <= std::ranges::count(text, ','))
        return ',';
    return tabs >= semicolons ? '\t' : ';';
}

TextGrid::TextGrid(const SourceFile& file) : name_(file.name), text_(file.bytes) {
    std::string_view rest = text_.text();
    const char delimiter = delimiter_of(rest);
    for (std::size_t cells = 0; !rest.empty();) {
        const std::size_t width = rows_.emplace_back(take_line(rest), delimiter).size();
        cells += width;
        if (cells > max_table_cells || width > max_table_columns || rows_.size() > max_table_rows)
            throw InputError(at(rows_.size() - 1),
                             "The file is past the limit of " + std::to_string(max_table_cells) +
                                 " cells, " + std::to_string(max_table_rows) + " rows or " +
                                 std::to_string(max_table_columns) + " columns.");
    }
}

std::string_view take_line(std::string_view& text) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    return line;
}

std::optional<double> number_in(std::string_view cell) {
    if (cell.starts_with('+')) cell.remove_prefix(1);
    std::string with_point;
    if (const std::size_t comma = cell.find(','); comma != cell.npos) {
        with_point = cell;
        with_point[comma] = '.';
        cell = with_point;
    }
    double value = 0;
    const char* const end = cell.data() + cell.size();
    const auto [stop, error] = std::from_chars(cell.data(), end, value);
    if (error != std::errc() || stop != end || !std::isfinite(value)) return std::nullopt;
    return value;
}

bool is_gap(std::string_view cell) {
    constexpr std::array<std::string_view, 8> words{"",    "-",    "na",   "nan",
                                                    "n/a", "#n/a", "n.a.", "n.d."};
    return std::ranges::count(words, lower_case(cell)) > 0;
}

std::string shown(std::string_view text) {
    constexpr std::size_t longest = 48;
    std::string start(text.substr(0, longest));
    std::ranges::replace_if(
        start, [](char c) { return c < ' ' || c > '~'; }, '?');
    return "'" + start + (text.size() > longest ? "...'" : "'");
}

}  // namespace kinest::readers
