// Spectra without times: one alone, one per column, or one per row.
#include <cmath>
#include <numeric>

#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "layouts.hpp"

namespace kinest::tables {
namespace {

/// Without a heading, fewer points than this are as likely to be late samples.
constexpr std::size_t least_points_unheaded = 40;

Vector numbers_in(const std::vector<std::string>& headings) {
    Vector numbers;
    for (const std::string& heading : headings)
        if (const auto label = numbered_label(heading)) numbers.push_back(label->number);
    return numbers;
}

bool are_wavelengths(const std::vector<std::string>& headings) {
    const Vector numbers = numbers_in(headings);
    return numbers.size() > 2 && 2 * numbers.size() > headings.size() && like_wavelengths(numbers);
}

void mark_untimed(DataTable& table, const char* layout) {
    for (const Fault& fault : table.unreadable)
        if (!fault.message.empty()) throw InputError({fault});
    table.times.resize(table.values.rows());
    std::iota(table.times.begin(), table.times.end(), 0);
    table.untimed = true;
    table.holds = Source::Use::spectra;
    table.time_header.clear();
    table.unreadable.clear();
    table.words.clear();
    table.groups.clear();
    table.deviations = table.limits = Matrix();
    table.columns_before_time = 0;
    table.reading.erase("time");
    table.reading.set("layout", table.times.size() == 1 ? "a single spectrum" : layout);
}

/// Leaves out the empty columns, and those that repeat the axis before each spectrum.
void keep_spectra(const Outline& outline, DataTable& table) {
    std::vector<std::size_t> kept;
    for (std::size_t j = 0; j < table.values.columns(); ++j) {
        const ConstSpan column = table.values.column(j);
        if (std::ranges::equal(column, table.times) ||
            std::ranges::all_of(column, [](double x) { return std::isnan(x); })) {
            if (!table.unreadable.empty()) table.unreadable[j] = {};
        } else if (!table.headers.empty() && names_wavelength(outline.corner()) &&
                   table.headers[j] == outline.corner()) {
            throw InputError({outline.file, outline.header_line},
                             "The spectra in this file have different wavelengths. Export them "
                             "on one axis.");
        } else {
            kept.push_back(j);
        }
    }
    table.values = select_columns(table.values, kept);
}

void turn(DataTable& table) {
    table.headers.clear();
    for (const double wavelength : table.times) table.headers.push_back(exact_text(wavelength));
    table.values = transpose(table.values);
    table.lines.clear();
}

/// Whether what was taken for a corner is the first wavelength, so that no column is left for time.
bool corner_is_wavelength(const Outline& outline, bool times_given, const DataTable& table) {
    const Vector axis = numbers_in(table.headers);
    const auto corner = numbered_label(outline.first_heading);
    if (!corner || axis.size() < 2 || table.columns_before_time > 0 ||
        names_time(outline.first_heading) || !(times_given || like_wavelengths(axis)))
        return false;
    const double share_of_step = (axis[0] - corner->number) / (axis[1] - axis[0]);
    return share_of_step > 0.5 && share_of_step < 2;
}

void take_key_as_value(const Outline& outline, DataTable& table) {
    Matrix values(table.values.rows(), table.values.columns() + 1);
    std::ranges::copy(table.values.values(), std::ranges::copy(table.times, values.data()).out);
    table.values = std::move(values);
    table.headers.insert(table.headers.begin(), outline.first_heading);
}

bool wavelengths_run_down(const Outline& outline, Source::Use use, bool times_given,
                          DataTable& table) {
    const std::string corner = outline.corner();
    if (names_time(corner) || are_wavelengths(table.headers)) return false;
    if (names_wavelength(corner))
        return std::ranges::none_of(table.headers, [&](const std::string& heading) {
            const auto label = numbered_label(heading);
            return label && heading != corner && names_wavelength(label->suffix);
        });
    if (use == Source::Use::values || table.times.size() < 3 || names_counter(corner) ||
        seconds_in(split_label(corner).unit) || seconds_in(corner) ||
        (table.headers.size() > 1 && read_either_number(table.headers.front())))
        return false;
    const bool falls = std::ranges::is_sorted(table.times, std::greater());
    if (times_given) return falls || std::ranges::is_sorted(table.times);
    if (!like_wavelengths(table.times) ||
        (use != Source::Use::spectra && table.times.size() < least_points_unheaded))
        return false;
    if (use == Source::Use::spectra) return true;
    // Named columns beside late times are values.
    if (table.values.columns() > 1 && !table.headers.empty() && numbers_in(table.headers).empty())
        return false;
    table.warnings.push_back(
        {"ambiguous_file",
         outline.file + ": the first column, from " + exact_text(table.times.front()) + " to " +
             exact_text(table.times.back()) +
             R"(, was taken for wavelengths. If it holds times, set "type": "values".)"});
    return true;
}

}  // namespace

bool settle_untimed(const Outline& outline, const TableOptions& options, Source::Use use,
                    DataTable& table) {
    if (use == Source::Use::spectrum || table.clock != DataTable::Clock::none ||
        !table.time_unit.empty() || !options.time_column.is_null())
        return false;
    if (outline.named_rows) {
        // Rows such as "Scan 1" under wavelengths.
        if (use == Source::Use::values || names_time(outline.corner()) || table.times.size() < 3 ||
            options.time == "across" || !like_wavelengths(table.times) ||
            numbers_in(table.headers).size() < table.headers.size())
            return false;
        turn(table);
        mark_untimed(table, "a spectrum per row");
    } else if (use != Source::Use::values &&
               corner_is_wavelength(outline, options.times_given, table)) {
        take_key_as_value(outline, table);
        mark_untimed(table, "a spectrum per row");
    } else if (options.time != "down" &&
               wavelengths_run_down(outline, use, options.times_given, table)) {
        keep_spectra(outline, table);
        turn(table);
        mark_untimed(table, "a spectrum per column");
    }
    return table.untimed;
}

}  // namespace kinest::tables
