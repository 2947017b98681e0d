#include "python/src/tables.hpp"

#include <charconv>
#include <cmath>
#include <stdexcept>

#include "kinest/toolkit/headings.hpp"

namespace kinest::python {
namespace {

constexpr double absent = std::numeric_limits<double>::quiet_NaN();

/// `if_empty` where there is no text, and nothing where it is no number with a decimal point.
std::optional<double> number_in(std::string_view text, std::string_view unit, double if_empty) {
    if (text.empty()) return if_empty;
    double value = 0;
    const char* const end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, value);
    if (stop != end || error != std::errc()) return std::nullopt;
    return unit == "%" ? value / 100 : value;
}

/// False where the text is no measurement.
bool put_measurement(DataTable& table, std::size_t row, std::size_t column, std::string_view text) {
    const auto parts = split_cell(text);
    if (!parts) return false;
    const auto value = number_in(parts->number, parts->unit, HUGE_VAL);
    const auto deviation = number_in(parts->deviation, parts->unit, absent);
    if (!value || !deviation || *deviation < 0) return false;
    const auto put = [&](Matrix& matrix, double number) {
        if (matrix.empty()) matrix.reset(table.values.rows(), table.values.columns(), absent);
        matrix(row, column) = number;
    };
    put(parts->below ? table.limits : table.values, *value);
    if (!std::isnan(*deviation)) put(table.deviations, *deviation);
    return true;
}

}  // namespace

void add_text_cells(DataTable& table, const std::vector<TextCell>& cells) {
    table.unreadable.resize(table.values.columns());
    for (const auto& [row, column, text, complaint] : cells) {
        if (row >= table.values.rows() || column >= table.values.columns())
            throw std::out_of_range("A cell lies outside its table.");
        table.words.push_back({row, column, text});
        if (!put_measurement(table, row, column, text) && table.unreadable[column].message.empty())
            table.unreadable[column].message = complaint;
    }
}

}  // namespace kinest::python
