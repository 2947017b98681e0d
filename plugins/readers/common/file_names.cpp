#include "file_names.hpp"

#include <algorithm>
#include <set>

#include "kinest/toolkit/delimited.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest::readers {
namespace {

constexpr std::string_view digits = "0123456789";

/// The digits that stand under the '#' of the last match of `form`, where '_' is any one
/// separator. Empty where there is none.
std::string match(std::string_view name, std::string_view form) {
    for (std::size_t end = name.size(); end >= form.size(); --end) {
        const std::size_t from = end - form.size();
        if ((from > 0 && is_digit(name[from - 1])) || (end < name.size() && is_digit(name[end])))
            continue;
        std::string found(name.substr(from, form.size()));
        if (!std::ranges::equal(found, form, [](char c, char wanted) {
                return wanted == '#' ? is_digit(c)
                       : wanted == '.'
                           ? c == '.'
                           : std::string_view("_-. :Thm").find(c) != std::string_view::npos;
            }))
            continue;
        std::erase_if(found, [](char c) { return !is_digit(c); });
        return found;
    }
    return "";
}

std::string as_clock(const std::string& figures) {
    const std::size_t hours = figures.size() - 4;
    return figures.substr(0, hours) + ":" + figures.substr(hours, 2) + ":" +
           figures.substr(hours + 2);
}

/// A number at the start of `text`, whose decimal mark may be '.', ',' or 'p'. Moves past it.
double take_number(std::string_view& text) {
    std::size_t size = std::min(text.find_first_not_of(digits), text.size());
    std::string number(text.substr(0, size));
    if (size + 1 < text.size() && is_digit(text[size + 1]) &&
        std::string_view(".,p").find(text[size]) != std::string_view::npos) {
        const std::size_t end = std::min(text.find_first_not_of(digits, size + 1), text.size());
        number += "." + std::string(text.substr(size + 1, end - size - 1));
        size = end;
    }
    text.remove_prefix(size);
    return numbered_label(number).value_or(NumberedLabel{}).number;
}

/// The last number that a unit of time follows. Several in a row, as in 1h30min, add up.
std::string number_with_unit(std::string_view name) {
    double total = 0, last_seconds = 0;
    std::string last_unit;
    for (std::size_t gap = 0; (gap = name.find_first_of(digits)) != std::string_view::npos;) {
        name.remove_prefix(gap);
        const double number = take_number(name);
        name.remove_prefix(std::min(name.find_first_not_of(" _"), name.size()));
        std::string unit(name.substr(0, name.find_first_of("0123456789_- ")));
        name.remove_prefix(unit.size());
        const bool continues = gap <= 1 && last_seconds > 0;
        if (unit == "m" && (continues || (!name.empty() && is_digit(name.front())))) unit = "min";
        const double seconds = seconds_in(unit).value_or(0);
        // Such as 1h30, whose last unit is not written.
        if (seconds == 0 && continues && gap == 0) return "";
        if (seconds > 0) {
            total =
                number + (continues && seconds < last_seconds ? total * last_seconds / seconds : 0);
            last_unit = unit;
        }
        last_seconds = seconds;
    }
    return last_unit.empty() ? "" : exact_text(total) + " " + last_unit;
}

std::string time_in_name(std::string_view name) {
    for (const char* form : {"####_##_##_##_##_##", "####_##_##_######", "########_##_##_##",
                             "########_######", "##############"})
        if (const std::string found = match(name, form); !found.empty()) {
            const std::string time = found.substr(0, 4) + "-" + found.substr(4, 2) + "-" +
                                     found.substr(6, 2) + " " + as_clock(found.substr(8));
            if (is_time_text(time)) return time;
        }
    if (const std::string found = match(name, "##_##_##.###"); !found.empty())
        return as_clock(found.substr(0, 6)) + "." + found.substr(6);
    // A date alone, as in 24-03-01, has the form of a clock time: the caller sees that it repeats.
    for (const char* form : {"##_##_##", "###_##_##", "#_##_##"})
        if (const std::string found = match(name, form);
            !found.empty() && is_time_text(as_clock(found)))
            return as_clock(found);
    return number_with_unit(name);
}

/// The names without their last numbers, if those count the files; else none.
std::vector<std::string_view> without_counter(std::vector<std::string_view> names) {
    std::optional<double> last;
    for (std::string_view& name : names) {
        std::string_view counter = name.substr(name.find_last_not_of(digits) + 1);
        if (counter.empty()) return {};
        name.remove_suffix(counter.size());
        const double number = take_number(counter);
        if (last && number != *last + 1) return {};
        last = number;
    }
    return names;
}

/// Empty unless each name has a time of its own.
std::vector<std::string> distinct_times(const std::vector<std::string_view>& names) {
    std::vector<std::string> times;
    for (const std::string_view name : names) times.push_back(time_in_name(name));
    const std::set<std::string> distinct(times.begin(), times.end());
    return distinct.size() < times.size() || distinct.contains("") ? std::vector<std::string>()
                                                                   : times;
}

}  // namespace

std::string_view base_name(std::string_view path) { return path.substr(path.rfind('/') + 1); }

std::string extension(std::string_view path) {
    const std::string_view name = base_name(path);
    const std::size_t point = name.rfind('.');
    const bool found =
        point != std::string_view::npos && point + 1 < name.size() && !is_digit(name[point + 1]);
    return found ? lower_case(name.substr(point)) : "";
}

bool comes_before(std::string_view a, std::string_view b) {
    const auto padded = [](std::string_view name) {
        constexpr std::size_t width = 20;
        std::string key;
        for (std::size_t i = 0; i < name.size(); ++i) {
            if (is_digit(name[i]) && (i == 0 || !is_digit(name[i - 1])))
                key.append(width - std::min({width, name.find_first_not_of(digits, i) - i,
                                             name.size() - i}),
                           '0');
            key += name[i];
        }
        return key;
    };
    return padded(a) < padded(b);
}

std::vector<std::string> times_in_names(const std::vector<SourceFile>& files) {
    std::vector<std::string_view> names;
    for (const SourceFile& file : files) {
        names.push_back(base_name(file.name));
        names.back().remove_suffix(extension(file.name).size());
    }
    // The counter in scan_00_30_00_02 must not pass for the seconds.
    const std::vector<std::string> times = distinct_times(without_counter(names));
    return times.size() > 1 ? times : distinct_times(names);
}

}  // namespace kinest::readers
