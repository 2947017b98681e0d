#include <cmath>

#include "kinest/toolkit/labels.hpp"
#include "layouts.hpp"

namespace kinest::tables {
namespace {

enum class Direction { unknown, down, across };

/// Times begin within a few steps of zero.
bool like_times(const Vector& axis) {
    const auto [low, high] = std::ranges::minmax(axis);
    constexpr double most_steps_from_zero = 2.5;
    return low <= most_steps_from_zero * (high - low) / double(axis.size() - 1);
}

Direction by_numbers(const Vector& down, const Vector& across) {
    if (down.size() < 3 || across.size() < 3) return Direction::unknown;
    if (like_times(down) && like_wavelengths(across)) return Direction::down;
    if (like_times(across) && like_wavelengths(down)) return Direction::across;
    return Direction::unknown;
}

bool header_has_times(const Outline& outline) {
    const std::string& heading = outline.header[outline.columns.front()];
    return read_either_number(heading) || is_time_text(heading);
}

/// In a corner such as "time\wavelength", the rows are named first.
Direction by_corner(const std::string& corner) {
    const std::size_t mark = corner.find_first_of("\\|/");
    for (const std::string& part : {corner.substr(0, mark), corner}) {
        const bool time = names_time(part), wavelength = names_wavelength(part);
        if (time != wavelength) return time ? Direction::down : Direction::across;
    }
    return Direction::unknown;
}

}  // namespace

bool like_wavelengths(const Vector& axis) {
    constexpr double shortest = 100, longest = 1e5, least_steps_from_zero = 4;
    const auto [low, high] = std::ranges::minmax(axis);
    return low >= shortest && high < longest &&
           low > least_steps_from_zero * (high - low) / double(axis.size() - 1) &&
           (std::ranges::is_sorted(axis) || std::ranges::is_sorted(axis, std::greater()));
}

bool seem_swapped(const Vector& times, const Vector& wavelengths) {
    return by_numbers(times, wavelengths) == Direction::across;
}

bool time_runs_across(const Outline& outline, const TimeAxis& keys, const TableOptions& options,
                      Source::Use use, std::vector<Warning>& warnings) {
    const Location where{outline.file, outline.header_line};
    if ((options.time == "across" || outline.named_rows) && outline.header.empty())
        throw InputError(where, "Time cannot run across a table that has no header.");
    if (outline.named_rows) return true;
    if (use == Source::Use::spectrum || outline.header.empty()) return false;
    if (options.time != "auto")
        return options.time == "across" && (!options.times_given || header_has_times(outline));
    if (keys.clock != DataTable::Clock::none || !keys.unit.empty() ||
        outline.key >= outline.columns.back())
        return false;
    const Direction named = by_corner(outline.corner());
    const std::string& heading = outline.header[outline.columns.front()];
    if (kind_of(heading) == CellKind::time) return true;
    if (is_time_text(heading) && named != Direction::down && use != Source::Use::values)
        return true;

    Vector across;
    for (const std::size_t j : outline.columns)
        if (const auto number = read_either_number(outline.header[j])) across.push_back(*number);
    if (across.size() * 2 <= outline.columns.size()) return false;
    const Direction counted = by_numbers(keys.times, across);
    const std::string ranges = "the header runs from " + exact_text(across.front()) + " to " +
                               exact_text(across.back()) + " and the first column from " +
                               exact_text(keys.times.front()) + " to " +
                               exact_text(keys.times.back());
    const std::string cure = option_text("time", R"("down")") + R"( or "across")";
    if (named != Direction::unknown && counted != Direction::unknown && named != counted) {
        const std::string conflict =
            "the corner says " + quoted(outline.corner()) + ", but " + ranges;
        // The corner may label its row. No spectral axis starts at 0, unless it counts pixels.
        const Vector& times = counted == Direction::across ? across : keys.times;
        if (times.front() != 0 || times.back() == double(times.size() - 1))
            throw InputError(
                where, "It is unclear which way time runs: " + conflict + ". Set " + cure + ".");
        warnings.push_back(
            {"ambiguous_file", outline.file + ": time was taken to run " +
                                   (counted == Direction::across ? "across" : "down") + ": " +
                                   conflict + ". To settle it, set " + cure + "."});
        return counted == Direction::across;
    }
    if (named == Direction::across && counts_up(across) && !options.times_given &&
        !names_time(outline.corner()))
        warnings.push_back(
            {"ambiguous_file",
             outline.file + ": the header, from " + exact_text(across.front()) + " to " +
                 exact_text(across.back()) +
                 R"(, was taken for times. If it counts the spectra, give the reader's "interval" )"
                 R"(or "times". If not, confirm it with )" +
                 option_text("time", R"("across")") + "."});
    if (named != Direction::unknown) return named == Direction::across;
    if (use == Source::Use::values || counted == Direction::down) return false;
    const bool falls = keys.times.size() > 2 && keys.times.front() > keys.times.back() &&
                       std::ranges::is_sorted(keys.times, std::greater());
    if (counted == Direction::across || falls ||
        (keys.times.size() > 2 && like_wavelengths(keys.times)))
        warnings.push_back(
            {"ambiguous_file", outline.file + ": time was taken to run " +
                                   (counted == Direction::across ? "across" : "down") +
                                   ", but nothing labels the axes: " + ranges +
                                   ". To settle it, set " + cure + "."});
    return counted == Direction::across;
}

}  // namespace kinest::tables
