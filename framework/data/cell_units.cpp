#include <algorithm>
#include <map>

#include "framework/data/columns.hpp"
#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest {
namespace {

/// "45 ± 2%" is in percent throughout only where its column is.
void require_plain_percent(const FileTable& table, const DataTable::Word& word,
                           const CellParts& parts, const Column& column) {
    if (parts.deviation.empty() || std::ranges::count(word.text, '%') > 1 ||
        word.text.starts_with('(') || column.unit.find('%') != std::string::npos)
        return;
    throw InputError(
        table.at(word.row),
        "In '" + word.text +
            "', the value may be in percent too, or only its deviation. "
            "Write both in one unit, or give the deviations a column headed 'RSD (%)'.");
}

bool is_unit_column(const FileTable& table, std::size_t column) {
    const std::string heading = table.headers.empty() ? "" : lower_case(table.headers[column]);
    return column > 0 && (heading == "unit" || heading == "units");
}

}  // namespace

void apply_cell_units(FileTable& table, std::vector<Column>& columns) {
    std::map<std::size_t, std::string> first_units;
    for (const DataTable::Word& word : table.words) {
        const bool beside = is_unit_column(table, word.column);
        const auto column =
            std::ranges::find(columns, word.column - std::size_t(beside), &Column::index);
        if (column == columns.end() || (beside && column->unit_given)) continue;
        const auto parts = beside ? CellParts{.unit = word.text} : split_cell(word.text);
        if (!parts || !is_unit(parts->unit)) continue;
        if (parts->unit == "%" && !beside) {
            require_plain_percent(table, word, *parts, *column);
            continue;
        }
        const std::string unit(parts->unit);
        if (column->unit.empty() && !column->unit_given) column->unit = unit;
        // With "unit": "", the numbers stay in the unit of the first cell.
        const std::string& wanted = column->unit.empty()
                                        ? first_units.try_emplace(column->index, unit).first->second
                                        : column->unit;
        if (spelled_out(unit) == spelled_out(wanted)) continue;
        const auto from = molar_scale(unit), to = molar_scale(wanted);
        if (!from || !to)
            throw InputError(table.at(word.row), "'" + word.text +
                                                     "' stands in a column that is in " + wanted +
                                                     ". Write it in that unit.");
        convert_cell(table, word.row, column->index, {.factor = *from / *to});
    }
}

}  // namespace kinest
