#include "framework/data/time_doubts.hpp"

#include <algorithm>
#include <cmath>

#include "framework/data/other_times.hpp"
#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

bool mentions(const std::string& heading, std::initializer_list<std::string_view> parts) {
    const std::string text = lower_case(heading);
    return std::ranges::any_of(parts, [&](auto part) { return text.find(part) != text.npos; });
}

bool are_multiples(const Vector& times, double step) {
    return std::ranges::all_of(times, [&](double time) { return std::fmod(time, step) == 0; });
}

/// Whether a column holds times that are not these, in any unit and from any zero.
bool contradicts(ConstSpan other, const Vector& times) {
    // A share of the run's length: less would hardly move a constant.
    constexpr double least_difference = 0.005;
    const auto first = std::size_t(std::ranges::min_element(times) - times.begin());
    const auto last = std::size_t(std::ranges::max_element(times) - times.begin());
    const double span = times[last] - times[first], other_span = other[last] - other[first];
    if (!(span > 0 && other_span > 0)) return false;
    for (std::size_t i = 0; i < times.size(); ++i)
        if (std::abs((times[i] - times[first]) / span - (other[i] - other[first]) / other_span) >
            least_difference)
            return true;
    return false;
}

std::string doubt_of_column(const FileTable& table) {
    if (table.entry["reader"].has("time_column")) return "";
    for (std::size_t j = 0; j < table.headers.size(); ++j) {
        const std::string& heading = table.headers[j];
        if (!numbered_label(heading) && has_time_unit(heading) && !names_lesser_time(heading) &&
            (names_time(heading) || seconds_in(heading)) && !table.is_label(j) &&
            contradicts(table.values.column(j), table.times))
            return "the times were taken from '" + table.time_header + "', but '" + heading +
                   R"(' gives others. Name the right column as the reader's "time_column".)";
    }
    return "";
}

std::string doubt_of_clock(const FileTable& table) {
    constexpr double minute = 60;
    const std::string& heading = table.time_header;
    const auto [first, last] = std::ranges::minmax(table.times);
    const std::string length = "the last time was read as " + to_text(last / hour, 4) + " h";
    if (mentions(heading, {"m:s", "min:s"}) && !mentions(heading, {"h:m"}) && last >= 2 * hour &&
        are_multiples(table.times, minute))
        return length + ", under '" + heading +
               "'. A spreadsheet takes 2:30 for hours and minutes. If that has happened, type the "
               "times as 0:02:30, or as plain numbers.";
    if (seconds_in(split_label(heading).unit).value_or(day) < day && last > first &&
        are_multiples(table.times, day))
        return length + ", under '" + heading +
               "'. In a cell with the format of a time, a spreadsheet takes a number for days. If "
               "that has happened, give the cells the format of numbers.";
    const auto back = std::ranges::is_sorted_until(table.times);
    constexpr double noon = 12 * hour, late_morning = 10 * hour;
    if (back != table.times.end() && first >= hour && last < noon + hour &&
        *(back - 1) >= late_morning && table.times.back() < table.times.front())
        return "its clock goes back, as one of 12 hours does after noon. If it is one, add AM and "
               "PM, or write 1:05 as 13:05.";
    return "";
}

std::string doubt_of_numbers(const FileTable& table) {
    const std::string& heading = table.time_header;
    const bool packed = mentions(heading, {"hmm", "h.m", "mm.s", "mmss", "min.s"}) ||
                        (mentions(heading, {"clock", "uhrzeit"}) && !has_time_unit(heading));
    if (!packed || table.entry.has("time_unit")) return "";
    return "the times under '" + heading +
           R"(' were read as plain numbers. If 930 or 9.30 is a clock time, write it as 9:30. )"
           R"(If not, give their "time_unit".)";
}

}  // namespace

void warn_of_doubtful_times(const FileTable& table, TableFiles& files) {
    using enum DataTable::Clock;
    if (table.untimed || gives_times(table.entry)) return;
    for (const std::string& doubt :
         {doubt_of_column(table), table.clock == elapsed ? doubt_of_clock(table)
                                  : table.clock == none  ? doubt_of_numbers(table)
                                                         : ""})
        if (!doubt.empty()) files.warn({"ambiguous_file", table.path + ": " + doubt});
}

}  // namespace kinest
