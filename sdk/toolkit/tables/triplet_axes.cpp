#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "layouts.hpp"

namespace kinest::tables {
namespace {

void swap_axes(const Outline& outline, const TableOptions& options, DataTable& table) {
    for (const Fault& fault : table.unreadable)
        if (!fault.message.empty()) throw InputError({fault});
    const Vector wavelengths = std::move(table.times);
    set_times(table, read_times(table.headers, options, {outline.file}));
    table.headers.clear();
    for (const double wavelength : wavelengths) table.headers.push_back(exact_text(wavelength));
    table.values = transpose(table.values);
    table.lines.clear();
    table.words.clear();
    table.unreadable.clear();
    table.deviations = table.limits = Matrix();
}

/// With no header, only the numbers can show that wavelengths come first.
bool wavelengths_come_first(const Outline& outline, DataTable& table) {
    Vector second;
    for (const std::string& header : table.headers)
        if (const auto number = read_either_number(header)) second.push_back(*number);
    if (names_time(outline.corner()) || table.clock != DataTable::Clock::none ||
        !seem_swapped(table.times, second))
        return false;
    table.warnings.push_back(
        {"ambiguous_file", outline.file + ": the first column was taken for wavelengths and the " +
                               "second for times. To settle it, set " +
                               option_text("time", R"("across")") +
                               R"(, or "down" for times first.)"});
    return true;
}

}  // namespace

bool settle_triplet_axes(const Outline& outline, const TableOptions& options, DataTable& table) {
    const bool swapped = options.time == "across" ||
                         (options.time == "auto" && wavelengths_come_first(outline, table));
    if (swapped) swap_axes(outline, options, table);
    return swapped;
}

}  // namespace kinest::tables
