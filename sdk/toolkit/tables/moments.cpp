#include "moments.hpp"

#include <chrono>
#include <cmath>

#include "cells.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest::tables {
namespace {

constexpr double day = 86400;

/// Reads lower-case text from the left.
struct Cursor {
    std::string_view rest;

    bool take(std::string_view word) {
        if (!rest.starts_with(word)) return false;
        rest.remove_prefix(word.size());
        return true;
    }

    /// One of `marks`, or 0.
    char take_mark(std::string_view marks) {
        if (rest.empty() || marks.find(rest.front()) == std::string_view::npos) return 0;
        const char mark = rest.front();
        rest.remove_prefix(1);
        return mark;
    }

    void skip(std::string_view marks) {
        while (take_mark(marks) != 0) {
        }
    }

    /// -1 where there is none.
    int integer() {
        int value = -1;
        for (; !rest.empty() && is_digit(rest.front()) && value < 100'000; rest.remove_prefix(1))
            value = std::max(value, 0) * 10 + (rest.front() - '0');
        return value;
    }

    /// An English month's name, from 1; or -1.
    int month() {
        constexpr std::string_view names = "jan feb mar apr may jun jul aug sep oct nov dec ";
        const std::size_t at = names.find(std::string(rest.substr(0, 3)) + ' ');
        if (at == std::string_view::npos || at % 4 != 0) return -1;
        skip("abcdefghijlmnoprstuvy");
        return int(at / 4) + 1;
    }

    /// What follows a decimal mark, or -1.
    double fraction() {
        if (rest.size() < 2 || !is_digit(rest[1]) || take_mark(".,") == 0) return -1;
        const std::size_t size = std::min(rest.find_first_not_of("0123456789"), rest.size());
        const double value = read_number("0." + std::string(rest.substr(0, size)), '.').value_or(0);
        rest.remove_prefix(size);
        return value;
    }
};

double midnight(int year, int month, int date) {
    if (year < 100) year += year < 70 ? 2000 : 1900;
    if (year < 1800 || year > 9999 || month > 12 || date > 31) return not_a_number;
    const std::chrono::year_month_day found{std::chrono::year(year),
                                            std::chrono::month(unsigned(month)),
                                            std::chrono::day(unsigned(date))};
    return found.ok() ? day * double(std::chrono::sys_days(found).time_since_epoch().count())
                      : not_a_number;
}

std::optional<Moment> take_date(Cursor& text) {
    const int leading_month = text.month();
    text.skip(" ");
    const int a = text.integer();
    const char mark = text.take_mark(leading_month > 0 ? ", " : "-/. ");
    if (a < 0 || mark == 0) return std::nullopt;
    text.skip(" ");
    const int named_month = leading_month > 0 ? leading_month : text.month();
    if (named_month < 0 && mark == ' ') return std::nullopt;
    const int b = named_month > 0 ? named_month : text.integer();
    if (b < 0 || (leading_month < 0 && text.take_mark({&mark, 1}) == 0)) return std::nullopt;
    const int c = text.integer();
    if (c < 0) return std::nullopt;
    Moment date{DataTable::Clock::dated};
    date.first = date.second = a > 31 ? midnight(a, b, c) : midnight(c, b, a);
    if (a <= 31 && named_month < 0 && mark != '.') date.second = midnight(c, a, b);
    if (std::isnan(date.first) && std::isnan(date.second)) return std::nullopt;
    return date;
}

/// Whole days before a clock time: "2 days, ", "2d " or "2.".
int take_days(Cursor& text) {
    Cursor ahead = text;
    const int days = ahead.integer();
    ahead.skip(" ");
    if (days < 0 || !(ahead.take("days") || ahead.take("day") || ahead.take_mark("d.") != 0))
        return 0;
    ahead.skip(", ");
    text = ahead;
    return days;
}

std::optional<Moment> take_clock(Cursor& text) {
    int hours = text.integer();
    const int minutes = hours >= 0 && text.take(":") ? text.integer() : -1;
    const bool three_parts = text.take(":");
    const int seconds = three_parts ? text.integer() : 0;
    if (minutes < 0 || minutes > 59 || seconds < 0 || seconds > 60) return std::nullopt;
    const double fraction = text.fraction();
    text.skip(" ");
    const bool afternoon = text.take("pm");
    const bool twelve_hours = afternoon || text.take("am");
    if (twelve_hours) hours = hours % 12 + (afternoon ? 12 : 0);
    Moment time{DataTable::Clock::elapsed};
    time.first = time.second = hours * 3600.0 + minutes * 60.0 + seconds + std::max(fraction, 0.0);
    if (!three_parts && !twelve_hours) {
        time.second = hours * 60.0 + minutes + std::max(fraction, 0.0);
        if (fraction >= 0) time.first = not_a_number;
    }
    return time;
}

/// The seconds by which a zone such as "+01:00" is ahead.
double take_zone(Cursor& text) {
    text.skip(" ");
    if (text.take("z") || text.take("utc") || text.take("gmt")) text.skip(" ");
    // Only a change to or from summer time matters.
    const bool summer = is_one_of(text.rest, {"cest", "eest", "bst", "edt", "cdt", "mdt", "pdt"});
    if (summer || is_one_of(text.rest, {"cet", "eet", "est", "cst", "mst", "pst", "jst", "ist"})) {
        text.rest = {};
        return summer ? 3600 : 0;
    }
    const char sign = text.take_mark("+-");
    if (sign == 0) return 0;
    const int number = text.integer();
    const int minutes = text.take(":") ? number * 60 + text.integer()
                        : number >= 15 ? number / 100 * 60 + number % 100
                                       : number * 60;
    return (sign == '-' ? -60.0 : 60.0) * minutes;
}

std::optional<Moment> read_dated(Cursor text) {
    auto date = take_date(text);
    if (!date || text.rest.empty()) return date;
    text.skip("t ,_");
    const auto time = take_clock(text);
    if (!time || std::isnan(time->first)) return std::nullopt;
    const double since_midnight = time->first - take_zone(text);
    date->first += since_midnight;
    date->second += since_midnight;
    return text.rest.empty() ? date : std::nullopt;
}

std::optional<Moment> read_elapsed(Cursor text) {
    const double sign = text.take("-") ? -1 : 1;
    const int days = take_days(text);
    auto time = take_clock(text);
    if (!time || !text.rest.empty()) return std::nullopt;
    time->first = sign * (time->first + days * day);
    time->second = days > 0 ? time->first : sign * time->second;
    if (std::isnan(time->first) && std::isnan(time->second)) return std::nullopt;
    return time;
}

std::optional<Moment> read_with_unit(std::string_view cell) {
    const auto label = numbered_label(cell);
    if (!label || !is_one_of(label->prefix, {"", "t=", "t =", "t", "time", "time=", "time ="}))
        return std::nullopt;
    const auto unit = seconds_in(label->suffix);
    if (!unit) return std::nullopt;
    return Moment{DataTable::Clock::none, label->number, label->number, *unit};
}

/// "1 h 30 min", in the unit of its last part.
std::optional<Moment> read_with_two_units(std::string_view cell) {
    const std::size_t second = cell.find_first_of("0123456789", cell.find_first_of("dhm"));
    if (second == std::string_view::npos || !is_digit(cell.front())) return std::nullopt;
    const auto large = read_with_unit(trim(cell.substr(0, second)));
    auto small = read_with_unit(cell.substr(second));
    if (!large || !small || large->unit <= small->unit) return std::nullopt;
    small->first = small->second = small->first + large->first * large->unit / small->unit;
    return small;
}

/// "20240314t093000" and "thu mar 14 09:30:00 2024" in forms that read_dated() knows.
std::string in_usual_order(std::string text) {
    if (text.size() >= 15 && text.find_first_not_of("0123456789") == 8 &&
        std::string_view("t _-").find(text[8]) != std::string_view::npos) {
        if (is_digit(text[11])) text.insert(13, ":").insert(11, ":");
        text[8] = ' ';
        return text.insert(6, "-").insert(4, "-");
    }
    if (!is_one_of(text.substr(0, 3), {"mon", "tue", "wed", "thu", "fri", "sat", "sun"}))
        return text;
    text.erase(0, text.find(' ') + 1);
    const std::size_t clock = text.rfind(' ', text.find(':')), year = text.rfind(' ');
    if (clock >= year || text.size() != year + 5 || !is_digit(text.back())) return text;
    return text.substr(0, clock) + text.substr(year) + text.substr(clock, year - clock);
}

}  // namespace

std::optional<Moment> read_moment(std::string_view cell) {
    if (cell.size() > 64 || std::ranges::none_of(cell, is_digit)) return std::nullopt;
    const std::string text = lower_case(cell);
    if (const auto time = read_elapsed({text})) return time;
    if (const auto time = read_dated({in_usual_order(text)})) return time;
    if (const auto time = read_with_unit(text)) return time;
    return read_with_two_units(text);
}

}  // namespace kinest::tables
