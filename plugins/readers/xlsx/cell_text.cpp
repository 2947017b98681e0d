#include <array>
#include <charconv>
#include <chrono>
#include <cmath>
#include <cstdio>

#include "kinest/toolkit/labels.hpp"
#include "workbook.hpp"

namespace kinest::xlsx {
namespace {

/// No reaction is followed for so many days, and no sample was taken before that day of 1908.
constexpr double longest_duration = 3000;
constexpr double last_day = 1e6;

std::string clock_text(long long microseconds) {
    const long long seconds = std::abs(microseconds) / 1'000'000;
    std::array<char, 64> text{};
    std::snprintf(text.data(), text.size(), "%s%lld:%02lld:%02lld.%06lld",
                  microseconds < 0 ? "-" : "", seconds / 3600, seconds / 60 % 60, seconds % 60,
                  std::abs(microseconds) % 1'000'000);
    return text.data();
}

/// A stored date is good to about a microsecond, so it is rounded to a millisecond.
std::string date_text(double days, Format format) {
    namespace chrono = std::chrono;
    const chrono::sys_time<chrono::milliseconds> time(
        chrono::milliseconds(std::llround(days * 86'400'000)));
    const auto midnight = chrono::floor<chrono::days>(time);
    const chrono::year_month_day date(midnight);
    const std::string day = std::to_string(int(date.year())) + "-" +
                            std::to_string(unsigned(date.month())) + "-" +
                            std::to_string(unsigned(date.day()));
    // A date alone may have its clock time in the next column.
    if (format == Format::date && time == midnight) return day;
    return day + " " + clock_text((time - midnight).count() * 1000);
}

void append_utf8(unsigned code, std::string& text) {
    if (code >= 0x800) text += char(0xE0 | code >> 12);
    if (code >= 0x80) text += char(code >= 0x800 ? 0x80 | (code >> 6 & 0x3F) : 0xC0 | code >> 6);
    text += char(code >= 0x80 ? 0x80 | (code & 0x3F) : code);
}

}  // namespace

std::string unescaped(std::string_view text) {
    constexpr std::size_t size = std::string_view("_x000D_").size();
    std::string plain;
    while (!text.empty()) {
        unsigned code = 0;
        const bool escape =
            text.starts_with("_x") && text.size() >= size && text[size - 1] == '_' &&
            std::from_chars(&text[2], &text[size - 1], code, 16).ptr == &text[size - 1];
        if (escape)
            append_utf8(code, plain);
        else
            plain += text.front();
        text.remove_prefix(escape ? size : 1);
    }
    return plain;
}

std::string shown(std::string_view stored, Format format, double epoch) {
    stored = trim(stored);
    double number = 0;
    // pugixml's own conversion follows the process's locale.
    const char* const end = stored.data() + stored.size();
    if (format == Format::number || std::from_chars(stored.data(), end, number).ptr != end ||
        !(std::abs(number) < last_day))
        return std::string(stored);
    if (format == Format::percent) return exact_text(100 * number) + "%";
    // A clock's format may hide a date, and a date's format may show a duration.
    return number > longest_duration ? date_text(number - epoch, format)
                                     : clock_text(std::llround(number * 86'400e6));
}

}  // namespace kinest::xlsx
