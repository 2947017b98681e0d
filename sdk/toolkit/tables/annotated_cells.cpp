#include "annotated_cells.hpp"

#include <cmath>

#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"
#include "records.hpp"

namespace kinest {
namespace {

using tables::is_one_of;

constexpr std::size_t longest_cell = 80;

bool take(std::string_view& text, std::initializer_list<std::string_view> marks) {
    for (const std::string_view mark : marks)
        if (text.starts_with(mark)) {
            text = trim(text.substr(mark.size()));
            return true;
        }
    return false;
}

/// Takes the number at the front; empty where there is none.
std::string_view take_number(std::string_view& text) {
    const std::size_t sign = text.starts_with("−") ? std::string_view("−").size()
                                                   : std::size_t(text.find_first_of("+-") == 0);
    std::size_t size = std::min(text.find_first_not_of("0123456789.,", sign), text.size());
    if (size + 1 < text.size() && (text[size] | 0x20) == 'e' &&
        std::string_view("+-0123456789").find(text[size + 1]) != std::string::npos)
        size = std::min(text.find_first_not_of("0123456789", size + 2), text.size());
    const std::string_view number = text.substr(0, size);
    if (!tables::read_either_number(number)) return {};
    text = trim(text.substr(size));
    return number;
}

bool names_limit(std::string_view text) {
    std::string word;
    for (const std::string& part : words_of(text)) word += part;
    return is_one_of(word, {"lod", "loq", "lloq", "dl", "ql", "mdl", "detectionlimit", "ng", "bg"});
}

bool says_below_limit(std::string_view cell) {
    const std::string word = lower_case(cell);
    return is_one_of(word, {"blq", "bql", "bloq", "blod", "bld", "bdl", "b.d.l."}) ||
           (word.starts_with("below ") && names_limit(word.substr(word.find(' '))));
}

}  // namespace

std::optional<CellParts> split_cell(std::string_view cell) {
    if (cell.size() > longest_cell) return std::nullopt;
    if (says_below_limit(cell)) return CellParts{.below = true};
    CellParts parts{.below = take(cell, {"<=", "<", "≤", "＜"})};
    if (parts.below && names_limit(cell)) return parts;
    // As in "(0.82 ± 0.03) mM".
    if (const std::size_t close = cell.find(')');
        cell.starts_with('(') && close != std::string::npos && !parts.below) {
        auto inside = split_cell(trim(cell.substr(1, close - 1)));
        const std::string_view unit = trim(cell.substr(close + 1));
        if (!inside || inside->deviation.empty() || !inside->unit.empty() ||
            !(unit.empty() || is_unit(unit)))
            return std::nullopt;
        inside->unit = unit;
        return inside;
    }
    parts.number = take_number(cell);
    if (parts.number.empty()) return std::nullopt;
    const std::size_t sign = std::min({cell.find("±"), cell.find("+/-"), cell.find("+-")});
    if (sign != std::string::npos && !parts.below) {
        parts.unit = trim(cell.substr(0, sign));
        const bool bracketed = parts.unit.ends_with('(') && cell.ends_with(')');
        if (bracketed) parts.unit = trim(parts.unit.substr(0, parts.unit.size() - 1));
        cell = cell.substr(sign, cell.size() - sign - std::size_t(bracketed));
        take(cell, {"±", "+/-", "+-"});
        parts.deviation = take_number(cell);
        if (parts.deviation.empty() || (!parts.unit.empty() && !cell.empty() && cell != parts.unit))
            return std::nullopt;
    }
    // "0.82 (0.03)" has a deviation. "0.82 (3)" may count digits or replicates.
    if (!parts.below && parts.deviation.empty() && cell.starts_with('(') && cell.ends_with(')') &&
        cell.find_first_of(".,") != std::string::npos) {
        cell = cell.substr(1, cell.size() - 2);
        parts.deviation = take_number(cell);
        if (!cell.empty()) return std::nullopt;
    }
    if (!cell.empty()) parts.unit = cell;
    if (parts.unit.empty())
        return parts.below || !parts.deviation.empty() ? std::optional(parts) : std::nullopt;
    // Times and wavelengths are axes, "12%" is a plain number, and "0.3-" may be negative.
    if (!is_unit(parts.unit) || parts.unit == "-" || seconds_in(parts.unit) ||
        names_wavelength(parts.unit) ||
        (parts.unit.size() > 1 && parts.unit.find_first_of("0123456789") != std::string::npos &&
         parts.unit.find('%') != std::string::npos))
        return std::nullopt;
    return parts;
}

namespace tables {

bool is_annotated(std::string_view cell) { return is_formula(cell) || split_cell(cell); }

std::optional<double> CellReader::read_annotated(std::string_view cell, OddCell& found) const {
    const auto parts = annotations_ ? split_cell(cell) : std::nullopt;
    if (!parts) return std::nullopt;
    // As in "12%", a percent sign in a cell gives a fraction.
    const auto number = [&](std::string_view text) {
        const auto value = read_number(text, dialect_);
        return value && parts->unit == "%" ? std::optional(*value / 100) : value;
    };
    const auto value = parts->number.empty() ? HUGE_VAL : number(parts->number);
    const auto deviation = parts->deviation.empty() ? not_a_number : number(parts->deviation);
    if (!value || !deviation || *deviation < 0) return std::nullopt;
    found.deviation = *deviation;
    if (!parts->below) return value;
    found.limit = *value;
    return not_a_number;
}

std::optional<double> CellReader::read(std::string_view cell, std::size_t row, std::size_t column) {
    auto value = read_value(cell, dialect_);
    if (value && (!cell.ends_with('%') || !annotations_)) return value;
    if (odd.size() == max_table_rows)
        throw InputError({file_}, "More than the limit of " + std::to_string(max_table_rows) +
                                      " cells are no plain numbers.");
    odd.push_back({row, column, text_of(cell)});
    return value ? value : read_annotated(cell, odd.back());
}

void record_odd_cells(std::vector<OddCell> cells, DataTable& table) {
    const auto put = [&](Matrix& matrix, const OddCell& cell, double value) {
        if (std::isnan(value)) return;
        if (matrix.empty()) matrix.reset(table.values.rows(), table.values.columns(), not_a_number);
        matrix(cell.row, cell.column) = value;
    };
    for (OddCell& cell : cells) {
        put(table.deviations, cell, cell.deviation);
        put(table.limits, cell, cell.limit);
        table.words.push_back({cell.row, cell.column, std::move(cell.text)});
    }
}

}  // namespace tables
}  // namespace kinest
