#include "tsv.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "kinest/toolkit/labels.hpp"

namespace kinest::petab {
namespace {

/// As many as a study may hold values.
constexpr std::size_t most_cells = 500'000;

std::vector<std::string> split(std::string_view text, char separator) {
    std::vector<std::string> parts;
    for (std::size_t begin = 0; begin <= text.size();) {
        const std::size_t end = std::min(text.find(separator, begin), text.size());
        std::string_view part = trim(text.substr(begin, end - begin));
        if (part.size() > 1 && part.front() == '"' && part.back() == '"')
            part = part.substr(1, part.size() - 2);
        parts.emplace_back(part);
        begin = end + 1;
    }
    return parts;
}

}  // namespace

const std::string& Row::operator[](const std::string& column) const {
    static const std::string empty;
    const auto found =
        std::ranges::find(cells, column, &std::pair<std::string, std::string>::first);
    return found == cells.end() ? empty : found->second;
}

const std::string& Row::required(const std::string& column) const {
    const std::string& text = (*this)[column];
    if (text.empty()) throw InputError(where, "This row has no '" + column + "'.");
    return text;
}

double Row::number(const std::string& column) const {
    if (const auto value = to_number(required(column))) return *value;
    throw InputError(where, "'" + column + "' must be a number, not '" + (*this)[column] + "'.");
}

double Row::number_or(const std::string& column, double fallback) const {
    return (*this)[column].empty() ? fallback : number(column);
}

std::vector<std::string> Row::list(const std::string& column) const {
    const std::string& text = (*this)[column];
    return text.empty() ? std::vector<std::string>() : split(text, ';');
}

std::optional<double> to_number(const std::string& text) {
    double value = 0;
    const char* end = text.data() + text.size();
    const auto [stop, error] =
        std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), end, value);
    if (error != std::errc() || stop != end || std::isnan(value)) return std::nullopt;
    return value;
}

void read_rows(const ImportFile& file, std::vector<Row>& rows) {
    std::vector<std::string> headings;
    const std::string_view text = file.text;
    int line = 0;
    for (std::size_t begin = 0, end = 0; begin < text.size(); begin = end + 1) {
        end = std::min(text.find('\n', begin), text.size());
        Row row{{file.path, ++line}};
        std::vector<std::string> cells = split(text.substr(begin, end - begin), '\t');
        while (!cells.empty() && cells.back().empty()) cells.pop_back();
        if (cells.empty()) continue;
        if (headings.empty()) {
            headings = std::move(cells);
            continue;
        }
        if (cells.size() > headings.size())
            throw InputError(row.where, "This row has more cells than the table has headings.");
        if ((rows.size() + 1) * headings.size() > most_cells)
            throw InputError(row.where, "The table has more than the limit of " +
                                            std::to_string(most_cells) + " cells.");
        cells.resize(headings.size());
        for (std::size_t j = 0; j < cells.size(); ++j)
            row.cells.emplace_back(headings[j], lower_case(cells[j]) == "nan" ? "" : cells[j]);
        rows.push_back(std::move(row));
    }
}

}  // namespace kinest::petab
