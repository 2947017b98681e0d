#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>

#include "workbook.hpp"

namespace kinest::xlsx {
namespace {

constexpr std::size_t none = std::string_view::npos;
constexpr std::size_t most_rows = 1'048'576, most_columns = 16'384;

std::string clock_text(long long microseconds) {
    const long long seconds = std::abs(microseconds) / 1'000'000;
    std::array<char, 64> text{};
    std::snprintf(text.data(), text.size(), "%s%lld:%02lld:%02lld.%06lld",
                  microseconds < 0 ? "-" : "", seconds / 3600, seconds / 60 % 60, seconds % 60,
                  std::abs(microseconds) % 1'000'000);
    return text.data();
}

/// A stored date is good to about a microsecond, so it is rounded to a millisecond.
std::string date_text(double days) {
    namespace chrono = std::chrono;
    const chrono::sys_time<chrono::milliseconds> time(
        chrono::milliseconds(std::llround(days * 86'400'000)));
    const auto midnight = chrono::floor<chrono::days>(time);
    const chrono::year_month_day date(midnight);
    return std::to_string(int(date.year())) + "-" + std::to_string(unsigned(date.month())) + "-" +
           std::to_string(unsigned(date.day())) + " " +
           clock_text((time - midnight).count() * 1000);
}

std::string cell_text(std::string_view original) {
    constexpr std::size_t longest = 200;
    std::size_t size = std::min(original.size(), longest);
    while (size > 0 && size < original.size() && (original[size] & 0xC0) == 0x80) --size;
    std::string text(original.substr(0, size));
    std::ranges::replace_if(
        text, [](char c) { return c == '\t' || c == '\n' || c == '\r'; }, ' ');
    std::ranges::replace(text, '"', '\'');
    return text;
}

/// From a reference such as "AB12", counted from 0.
std::size_t column_of(std::string_view reference, std::size_t fallback) {
    std::size_t column = 0;
    for (const char letter : reference.substr(0, 4))
        if (letter >= 'A' && letter <= 'Z') column = column * 26 + std::size_t(letter - 'A' + 1);
    return column == 0 ? fallback : column - 1;
}

class SheetWriter {
public:
    SheetWriter(const Archive& archive, const Workbook& workbook)
        : archive_(archive), workbook_(workbook) {}

    void add(const pugi::xml_node& row) {
        const std::size_t number = row.attribute("r").as_ullong(rows_.size() + 1);
        if (number <= rows_.size() || number > most_rows)
            throw archive_.refusal("The sheet's rows are out of order.");
        rows_.resize(number);
        Row& line = rows_.back();
        std::size_t next = 0, numbers = 0;
        for (const pugi::xml_node& cell : row) {
            if (local_name(cell) != "c") continue;
            const std::size_t column = column_of(cell.attribute("r").value(), next);
            if (column < next || column >= most_columns)
                throw archive_.refusal("The sheet's cells are out of order.");
            next = column + 1;
            const std::string text = text_of(cell);
            if (text.empty()) continue;
            // Numbers may be stored as text.
            numbers += std::size_t(text.find_first_not_of("0123456789+-.,:eE ") == none);
            line.text.append(column - line.last_column, '\t') += text;
            line.last_column = column;
        }
        rows_of_numbers_ += std::size_t(numbers >= 2);
        last_column_ = std::max(last_column_, line.last_column);
        filled_rows_ += std::size_t(!line.text.empty());
        bytes_ += line.text.size();
        if (filled_rows_ * last_column_ > max_table_cells || bytes_ > max_file_bytes)
            throw archive_.refusal("The sheet is past the limit of " +
                                   std::to_string(max_table_cells) + " cells or " +
                                   std::to_string(max_file_bytes >> 20) + " MB.");
    }

    SheetText finish() {
        SheetText sheet{"", rows_of_numbers_};
        for (Row& row : rows_) {
            if (!row.text.empty())
                sheet.text.append(row.text).append(last_column_ - row.last_column, '\t');
            sheet.text += '\n';
            row.text = std::string();
        }
        return sheet;
    }

private:
    struct Row {
        std::string text;
        std::size_t last_column = 0;
    };

    std::string text_of(const pugi::xml_node& cell) {
        const std::string_view type = cell.attribute("t").value();
        if (type == "inlineStr") return cell_text(string_in(child(cell, "is")));
        const pugi::xml_text value = child(cell, "v").text();
        if (value.empty())
            return !child(cell, "f").empty() && type != "str" ? "=formula, not yet calculated" : "";
        if (type == "s") {
            if (value.as_ullong() >= workbook_.strings.size())
                throw archive_.refusal("A cell's text is missing from the workbook.");
            return cell_text(workbook_.strings[value.as_ullong()]);
        }
        if (type == "b") return value.as_bool() ? "TRUE" : "FALSE";
        if (!type.empty() && type != "n") return cell_text(value.get());
        const std::size_t style = cell.attribute("s").as_ullong();
        const Format format =
            style < workbook_.formats.size() ? workbook_.formats[style] : Format::number;
        const double days = format == Format::number ? 0 : value.as_double();
        if (format == Format::number || !(std::abs(days) < 1e6)) return cell_text(value.get());
        // A clock's format may hide a date, and a date's format may show a duration.
        return days > 3000 ? date_text(days - workbook_.epoch)
                           : clock_text(std::llround(days * 86'400e6));
    }

    const Archive& archive_;
    const Workbook& workbook_;
    std::vector<Row> rows_;
    std::size_t rows_of_numbers_ = 0, filled_rows_ = 0, last_column_ = 0, bytes_ = 0;
};

}  // namespace

SheetText read_sheet(const Archive& archive, const Workbook& workbook, const Sheet& sheet) {
    const std::string content = archive.read(sheet.part);
    const std::string_view xml = content;
    SheetWriter writer(archive, workbook);
    const std::size_t name = xml.find("sheetData"), open = xml.rfind('<', name),
                      close = xml.rfind("sheetData>");
    if (name == none || open == none || close == none || close == name) return writer.finish();
    const std::string row_end = "</" + std::string(xml.substr(open + 1, name - open - 1)) + "row>";
    // A row at a time, since the tree of a whole sheet takes several times its text.
    pugi::xml_document rows;
    for (std::size_t from = xml.find('>', name) + 1, to = 0; (to = xml.find(row_end, from)) < close;
         from = to) {
        to += row_end.size();
        archive.parse(xml.substr(from, to - from), rows);
        for (const pugi::xml_node& row : rows)
            if (local_name(row) == "row") writer.add(row);
    }
    return writer.finish();
}

}  // namespace kinest::xlsx
