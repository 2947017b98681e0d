#include "file_names.hpp"

#include <algorithm>

#include "kinest/delimited.hpp"
#include "kinest/labels.hpp"

namespace kinest::folder {
namespace {

constexpr std::string_view digits = "0123456789";

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// The digits that stand under the '#' of the last match of `form`, where '_' is any one
/// separator. Empty where there is none.
std::string match(std::string_view name, std::string_view form) {
    for (std::size_t end = name.size(); end >= form.size(); --end) {
        const std::size_t from = end - form.size();
        if ((from > 0 && is_digit(name[from - 1])) || (end < name.size() && is_digit(name[end])))
            continue;
        std::string found(name.substr(from, form.size()));
        if (!std::ranges::equal(found, form, [](char c, char wanted) {
                return wanted == '#'
                           ? is_digit(c)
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

/// The last number that a unit of time follows.
std::string number_with_unit(std::string_view name) {
    std::string found;
    for (std::size_t from = name.find_first_of(digits); from != std::string_view::npos;) {
        const std::size_t to = std::min(name.find_first_not_of("0123456789.", from), name.size());
        const std::size_t unit = std::min(name.find_first_not_of(" _", to), name.size());
        const std::string_view word =
            name.substr(unit, name.find_first_of("0123456789_- ", unit) - unit);
        // Two in a row, as in 1h30min, are not understood.
        if (seconds_in(word) && unit + word.size() < name.size() &&
            is_digit(name[unit + word.size()]))
            return "";
        if (seconds_in(word))
            found = std::string(name.substr(from, to - from)) + " " + std::string(word);
        from = name.find_first_of(digits, to);
    }
    return found;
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

std::string time_in_name(std::string_view path) {
    std::string_view name = base_name(path);
    name.remove_suffix(extension(path).size());
    for (const char* form : {"####_##_##_##_##_##", "####_##_##_######", "########_##_##_##",
                             "########_######", "##############"})
        if (const std::string found = match(name, form); !found.empty()) {
            const std::string time = found.substr(0, 4) + "-" + found.substr(4, 2) + "-" +
                                     found.substr(6, 2) + " " + as_clock(found.substr(8));
            if (is_time_text(time)) return time;
        }
    // A date alone, as in 24-03-01, has the form of a clock time: the caller sees that it repeats.
    for (const char* form : {"##_##_##", "###_##_##", "#_##_##"})
        if (const std::string found = match(name, form);
            !found.empty() && is_time_text(as_clock(found)))
            return as_clock(found);
    return number_with_unit(name);
}

}  // namespace kinest::folder
