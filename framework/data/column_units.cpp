#include <algorithm>
#include <cmath>

#include "framework/data/columns.hpp"
#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest {
namespace {

constexpr Dimension concentration{0, -3, 1, 0, 0};

bool is_arbitrary(const std::string& unit) {
    const std::string word = lower_case(unit);
    return word.empty() || word == "-" || word == "a.u." || word == "au" || word == "arb. units";
}

bool same_scale(const std::string& a, const std::string& b) {
    constexpr double rounding = 1e-12;
    const auto first = molar_scale(a), second = molar_scale(b);
    return first && second && std::abs(*first / *second - 1) < rounding;
}

/// False where the heading gives no percent, or the model counts in percent too.
bool convert_percent(FileTable& table, const Column& column, TableFiles& files) {
    if (column.unit_given || std::ranges::count(table.fractions, column.name) == 0 ||
        (column.unit.find('%') == std::string::npos && lower_case(column.unit) != "percent") ||
        column.unit.find('/') != std::string::npos)
        return false;
    const std::vector<bool> done = table.percent_cells(column.index);
    bool divided = false;
    for (std::size_t i = 0; i < done.size(); ++i) {
        if (done[i]) continue;
        convert_cell(table, i, column.index, {.factor = 0.01});
        divided = divided || !std::isnan(table.values(i, column.index));
    }
    if (!divided) return true;
    table.reading.member("units").set(column.name, column.unit);
    table.reading.member("converted").push(column.name);
    files.warn(
        {"assumed_unit", table.path + ": '" + column.name +
                             R"(' is in percent and was divided by 100. Set its "unit" to "%" )"
                             R"(to confirm this, or to "" if the model counts in percent too.)"});
    return true;
}

class Converter {
public:
    Converter(const FileTable& table, TableFiles& files)
        : table_(table), files_(files), units_(files.sources().units) {}

    Conversion for_species(const Column& column) {
        const std::string cure =
            R"( To take the numbers as they are, set "unit": "" in the block.)";
        const Location where =
            column.unit_given ? table_.entry["unit"].where() : Location{table_.path};
        if (!column.unit_given && units_.base("amount").empty()) {
            // The model then counts in the file's unit, of which there can be only one.
            if (first_.unit.empty()) first_ = column;
            if (lower_case(first_.unit) == lower_case(column.unit) ||
                same_scale(first_.unit, column.unit))
                return {};
            throw InputError(where, "'" + first_.name + "' is in " + first_.unit + " and '" +
                                        column.name + "' in " + column.unit +
                                        R"(. Declare the model's units, as in )" +
                                        R"("units": {"amount": "mol", "volume": "L"}.)" + cure);
        }
        Conversion conversion;
        try {
            conversion = units_.to_base(column.unit, where);
        } catch (const InputError& error) {
            throw InputError(
                where, "Column '" + column.name + "': " + error.faults().front().message + cure);
        }
        if (conversion.dimension == concentration || column.unit_given) return conversion;
        throw InputError(where, "'" + column.name + "' is in " + column.unit +
                                    ", which is not an amount per volume." + cure);
    }

    Conversion for_other(const Column& column) {
        const std::string unit = spelled_out(column.unit);
        if (column.unit_given) return units_.to_base(unit, table_.entry["unit"].where());
        const bool declared =
            !(units_.base("time") + units_.base("volume") + units_.base("amount")).empty();
        const bool temperature = unit == "degC" || unit == "degF";
        if (!temperature && (!declared || unit == "%")) return {};
        const std::string subject = table_.path + ": '" + column.name + "' is in " + column.unit;
        try {
            const Conversion conversion = units_.to_base(unit, {table_.path});
            if (!declared)
                files_.warn({"assumed_unit",
                             subject + R"( and was converted to K. Set its "unit" to ")" + unit +
                                 R"(" to confirm this, or to "" to keep the numbers.)"});
            return conversion;
        } catch (const InputError& error) {
            files_.warn({"assumed_unit",
                         subject + " and was taken as it is. " + error.faults().front().message});
            return {};
        }
    }

private:
    const FileTable& table_;
    TableFiles& files_;
    const Units& units_;
    Column first_;
};

}  // namespace

std::string spelled_out(const std::string& unit) {
    for (const std::string scale : {"C", "F"})
        for (const std::string degree : {"°", "º", "° ", "deg", "deg ", "deg. ", ""})
            if (unit == degree + scale) return "deg" + scale;
    return unit;
}

void convert_cell(DataTable& table, std::size_t row, std::size_t column, const Conversion& by) {
    for (Matrix* matrix : {&table.values, &table.limits})
        if (!matrix->empty())
            (*matrix)(row, column) = (*matrix)(row, column) * by.factor + by.offset;
    if (!table.deviations.empty()) table.deviations(row, column) *= by.factor;
}

void convert_columns(FileTable& table, const std::vector<Column>& columns,
                     const std::vector<std::string>& species, TableFiles& files) {
    Converter converter(table, files);
    std::vector<bool> converted(table.values.columns());
    for (const Column& column : columns) {
        if (is_arbitrary(column.unit) || converted[column.index]) continue;
        converted[column.index] = true;
        if (convert_percent(table, column, files)) continue;
        const Conversion conversion = std::ranges::count(species, column.name) > 0
                                          ? converter.for_species(column)
                                          : converter.for_other(column);
        const std::vector<bool> fractions = table.percent_cells(column.index);
        for (std::size_t i = 0; i < fractions.size(); ++i)
            if (!fractions[i] || column.unit != "%")
                convert_cell(table, i, column.index, conversion);
        table.reading.member("units").set(column.name, column.unit);
        if (conversion.factor != 1 || conversion.offset != 0)
            table.reading.member("converted").push(column.name);
    }
}

}  // namespace kinest
