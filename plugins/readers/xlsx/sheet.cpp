#include <algorithm>
#include <charconv>

#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"
#include "sheet_grid.hpp"

namespace kinest::xlsx {
namespace {

constexpr std::size_t most_rows = 1'048'576, most_columns = 16'384;

/// On one line, and without the characters that SheetGrid gives a meaning.
std::string plain_text(std::string_view original) {
    constexpr std::size_t longest = 200;
    std::size_t size = std::min(original.size(), longest);
    while (size > 0 && size < original.size() && (original[size] & 0xC0) == 0x80) --size;
    std::string text(original.substr(0, size));
    std::ranges::replace_if(
        text, [](unsigned char c) { return c < ' '; }, ' ');
    return text;
}

std::string marked_text(std::string_view original) {
    original = trim(original);
    return original.empty() ? "" : SheetGrid::text_mark + plain_text(original);
}

/// From a reference such as "AB12", counted from 0.
std::size_t column_of(std::string_view reference, std::size_t fallback) {
    std::size_t column = 0;
    for (const char letter : reference.substr(0, 4))
        if (letter >= 'A' && letter <= 'Z') column = column * 26 + std::size_t(letter - 'A' + 1);
    return column == 0 ? fallback : column - 1;
}

std::size_t row_of(std::string_view reference) {
    std::size_t row = 1;
    const std::size_t first = std::min(reference.find_first_of("123456789"), reference.size());
    std::from_chars(reference.data() + first, reference.data() + reference.size(), row);
    return std::min(row, most_rows) - 1;
}

/// Where an element's start tag begins, with or without a namespace prefix.
std::size_t find_element(std::string_view xml, std::string_view name, std::size_t from = 0) {
    for (std::size_t at = from; (at = xml.find(name, at)) != std::string::npos; at += name.size()) {
        const std::size_t open = at == 0 ? std::string::npos : xml.find_last_of("<>\"' /", at - 1);
        if (open != std::string::npos && xml[open] == '<' &&
            (open + 1 == at || xml[at - 1] == ':') &&
            xml.find_first_of("> /\t\r\n", at) == at + name.size())
            return open;
    }
    return std::string::npos;
}

class SheetReader {
public:
    SheetReader(const Archive& archive, const Workbook& workbook, const SheetOptions& options)
        : archive_(archive), workbook_(workbook), options_(options) {}

    void add(const pugi::xml_node& row) {
        const std::size_t number = row.attribute("r").as_ullong(rows_ + 1);
        if (number <= rows_ || number > most_rows)
            throw archive_.refusal("The sheet's rows are out of order.");
        rows_ = number;
        const bool hidden = row.attribute("hidden").as_bool();
        std::size_t next = 0, numbers = 0;
        for (const pugi::xml_node& cell : row) {
            if (local_name(cell) != "c") continue;
            const std::size_t column = column_of(cell.attribute("r").value(), next);
            if (column < next || column >= most_columns)
                throw archive_.refusal("The sheet's cells are out of order.");
            next = column + 1;
            const std::string text = text_of(cell);
            if (text.empty()) continue;
            numbers += std::size_t(may_be_number(text));
            if (!hidden || !options_.skip_hidden) grid_.add(number - 1, column, text);
        }
        sheet_.rows_of_numbers += std::size_t(numbers >= 2);
        if (hidden && numbers >= 2) sheet_.hidden_rows.push_back(int(number));
        check_size();
    }

    /// `range` is such as "B1:D1".
    void merge(std::string_view range) {
        const std::size_t colon = range.find(':');
        if (colon == std::string::npos) return;
        const std::string_view first = range.substr(0, colon), last = range.substr(colon + 1);
        grid_.merge(row_of(first), column_of(first, 0), row_of(last), column_of(last, 0));
        check_size();
    }

    SheetText finish() {
        // Programs that write workbooks and cannot calculate save 0 for every formula.
        sheet_.text = grid_.finish(options_.decimal, any_result_ || !workbook_.asks_to_calculate);
        return std::move(sheet_);
    }

private:
    /// Numbers may be stored as text, and may have a deviation or a unit.
    static bool may_be_number(std::string_view text) {
        if (text.starts_with('=')) return true;
        const std::size_t end = text.find_first_not_of("0123456789+-.,:eE% \x01\x02");
        return end == std::string::npos || split_cell(text.substr(1));
    }

    void check_size() const {
        if (grid_.is_too_large())
            throw archive_.refusal("The sheet is past the limit of " +
                                   std::to_string(max_table_cells) + " cells or " +
                                   std::to_string(max_file_bytes >> 20) + " MB.");
    }

    std::string text_of(const pugi::xml_node& cell) {
        const std::string_view type = cell.attribute("t").value();
        if (type == "inlineStr") return marked_text(string_in(child(cell, "is")));
        const pugi::xml_text value = child(cell, "v").text();
        const bool formula = !child(cell, "f").empty();
        if (value.empty()) return formula && type != "str" ? "=formula" : "";
        const std::string_view stored = value.get();
        any_result_ = any_result_ || (formula && stored != "0");
        if (type == "s") {
            if (value.as_ullong() >= workbook_.strings.size())
                throw archive_.refusal("A cell's text is missing from the workbook.");
            return marked_text(workbook_.strings[value.as_ullong()]);
        }
        if (type == "b") return value.as_bool() ? "TRUE" : "FALSE";
        if (!type.empty() && type != "n") return marked_text(unescaped(stored));
        const std::size_t style = cell.attribute("s").as_ullong();
        const Format format =
            style < workbook_.formats.size() ? workbook_.formats[style] : Format::number;
        const std::string text = plain_text(shown(stored, format, workbook_.epoch));
        return formula && stored == "0" ? SheetGrid::zero_mark + text : text;
    }

    const Archive& archive_;
    const Workbook& workbook_;
    const SheetOptions& options_;
    SheetGrid grid_;
    SheetText sheet_;
    std::size_t rows_ = 0;
    bool any_result_ = false;
};

}  // namespace

SheetText read_sheet(const Archive& archive, const Workbook& workbook, const Sheet& sheet,
                     const SheetOptions& options) {
    const std::string content = archive.read(sheet.part);
    const std::string_view xml = content;
    SheetReader reader(archive, workbook, options);
    const std::size_t open = find_element(xml, "sheetData");
    if (open == std::string::npos) return reader.finish();
    const std::string prefix(xml.substr(open + 1, xml.find("sheetData", open) - open - 1));
    const std::size_t close = xml.find("</" + prefix + "sheetData", open);
    if (close == std::string::npos) return reader.finish();
    // A row at a time, since the tree of a whole sheet takes several times its text.
    const std::string row_end = "</" + prefix + "row>";
    pugi::xml_document part;
    for (std::size_t from = xml.find('>', open) + 1, to = 0; (to = xml.find(row_end, from)) < close;
         from = to) {
        to += row_end.size();
        archive.parse(xml.substr(from, to - from), part);
        for (const pugi::xml_node& row : part)
            if (local_name(row) == "row") reader.add(row);
    }
    const std::string merges_end = "</" + prefix + "mergeCells>";
    const std::size_t from = find_element(xml, "mergeCells", close),
                      to = xml.find(merges_end, from);
    if (to != std::string::npos) {
        archive.parse(xml.substr(from, to + merges_end.size() - from), part);
        for (const pugi::xml_node& range : part.document_element())
            reader.merge(range.attribute("ref").value());
    }
    return reader.finish();
}

}  // namespace kinest::xlsx
