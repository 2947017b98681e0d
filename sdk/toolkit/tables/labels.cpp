#include "kinest/toolkit/labels.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "cells.hpp"
#include "kinest/toolkit/headings.hpp"

namespace kinest {
namespace {

using tables::is_one_of;

bool is_label_letter(char c) {
    return (c >= 'a' && c <= 'z') || static_cast<unsigned char>(c) >= 0x80;
}

/// The place of the bracket that the last character closes.
std::size_t opening_bracket(std::string_view text) {
    const char close = text.back();
    if (close != ')' && close != ']') return std::string_view::npos;
    const char open = close == ')' ? '(' : '[';
    int depth = 0;
    for (std::size_t i = text.size(); i-- > 0;) {
        depth += int(text[i] == close) - int(text[i] == open);
        if (depth == 0) return i;
    }
    return std::string_view::npos;
}

bool is_time_word(std::string_view word) {
    return is_one_of(word,
                     {"timepoint", "timepoints", "timestep", "zeitpunkt", "zeitstempel",
                      "reaktionszeit", "messzeit", "laufzeit", "dauer", "duration", "runtime",
                      "elapsedtime", "reactiontime", "durée", "время", "Время", "시간", "age"}) ||
           is_one_of(word,
                     {"time",    "times",   "timestamp", "datetime", "elapsed", "zeit", "uhrzeit",
                      "temps",   "tiempo",  "tempo",     "tijd",     "tid",     "czas", "delay",
                      "reltime", "seconds", "minutes",   "hours",    "days",    "时间", "時間"});
}

bool is_concentration_unit(std::string_view word) {
    return is_one_of(word, {"M", "mM", "uM", "µM", "μM", "nM"}) || word.ends_with("/L") ||
           word.ends_with("/l") || word.ends_with("/mL") || word.ends_with("/ml");
}

}  // namespace

std::string_view trim(std::string_view text) {
    const auto is_space = [](char c) { return c == ' ' || (c >= '\t' && c <= '\r') || c == 0x1A; };
    for (std::size_t before = 0; before != text.size();) {
        before = text.size();
        while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
        while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
        if (text.empty() || ((text.front() | text.back()) & 0x80) == 0) break;
        for (const std::string_view unseen : {"\u00A0", "\u200B", "\uFEFF", "\u3000"}) {
            if (text.starts_with(unseen)) text.remove_prefix(unseen.size());
            if (text.ends_with(unseen)) text.remove_suffix(unseen.size());
        }
    }
    return text;
}

std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& c : lower)
        if (c >= 'A' && c <= 'Z') c = char(c - 'A' + 'a');
    return lower;
}

Label split_label(std::string_view text) {
    text = trim(text);
    if (text.empty()) return {};
    const auto parts = [](std::string_view name, std::string_view unit) {
        name = trim(name);
        if (name.ends_with('/') || name.ends_with(',')) name.remove_suffix(1);
        return Label{std::string(trim(name)), std::string(trim(unit))};
    };
    const std::size_t open = opening_bracket(text);
    if (open != std::string_view::npos && open > 0) {
        const std::string_view inside = text.substr(open + 1, text.size() - open - 2);
        // c(A) is the concentration of A.
        if (open == 1 && text.starts_with("c(") && !is_concentration_unit(inside))
            return {std::string(text), ""};
        return parts(text.substr(0, open), inside);
    }
    constexpr std::string_view wide_open = "（", wide_close = "）";
    if (const std::size_t at = text.rfind(wide_open);
        at < text.size() && text.ends_with(wide_close))
        return parts(text.substr(0, at),
                     text.substr(0, text.size() - wide_close.size()).substr(at + wide_open.size()));
    const std::size_t gap = text.find_last_of("_ ");
    if (gap != std::string_view::npos && gap > 0 && is_concentration_unit(text.substr(gap + 1)))
        return parts(text.substr(0, text.substr(0, gap).ends_with(" in") ? gap - 3 : gap),
                     text.substr(gap + 1));
    for (const std::string_view mark : {" in ", ", ", "/"})
        if (const std::size_t at = text.find(mark); at != std::string_view::npos && at > 0)
            return parts(text.substr(0, at), text.substr(at + mark.size()));
    if (text.size() > 1 && text.back() == '%') return parts(text.substr(0, text.size() - 1), "%");
    if (const std::size_t at = text.find_last_of("_ ."); at != std::string_view::npos) {
        const std::string_view name = text.substr(0, at), unit = text.substr(at + 1);
        if (seconds_in(unit) &&
            (name == "t" || lower_case(name).ends_with("time") || is_time_word(lower_case(name))))
            return parts(name, unit);
    }
    return {std::string(text), ""};
}

std::optional<double> seconds_in(std::string_view unit) {
    if (unit.size() > 16) return std::nullopt;
    std::string word = lower_case(trim(unit));
    if (word.ends_with('.')) word.pop_back();
    if (is_one_of(word, {"s", "sec", "secs", "second", "seconds", "sek", "sekunden"})) return 1;
    if (is_one_of(word, {"min", "mins", "minute", "minutes", "minuten", "мин"})) return 60;
    if (is_one_of(word, {"h", "hr", "hrs", "hour", "hours", "std", "stunden"})) return 3600;
    if (is_one_of(word, {"d", "day", "days", "tage"})) return 86400;
    if (is_one_of(word, {"ms", "msec", "millisecond", "milliseconds"})) return 1e-3;
    if (is_one_of(word, {"us", "µs", "μs", "usec", "microsecond", "microseconds"})) return 1e-6;
    if (is_one_of(word, {"ns", "nanosecond", "nanoseconds"})) return 1e-9;
    if (is_one_of(word, {"ps", "picosecond", "picoseconds"})) return 1e-12;
    if (is_one_of(word, {"fs", "femtosecond", "femtoseconds"})) return 1e-15;
    return std::nullopt;
}

bool names_time(std::string_view label) {
    const Label parts = split_label(label);
    // A capital T is a temperature, unless its unit says otherwise.
    if (parts.name == "t" || (parts.name == "T" && seconds_in(parts.unit))) return true;
    const std::string name = lower_case(parts.name);
    for (const std::string_view other : {"integration", "exposure", "dwell"})
        if (name.find(other) != std::string::npos) return false;
    const std::vector<std::string> words = words_of(parts.name);
    // Tables side by side number their times, as in "t2 (min)" or "t_A (min)".
    const bool subscripted = words.size() == 2 && parts.name.starts_with('t') &&
                             words.front() == "t" && seconds_in(parts.unit);
    return (subscripted || std::ranges::any_of(words, is_time_word)) && !names_retention(label) &&
           !names_function(label);
}

bool names_wavelength(std::string_view label) {
    const std::string text = lower_case(trim(label));
    for (const std::string_view part : {"wave", "wellen", "raman", "lambda", "λ", "cm-1", "1/cm",
                                        "cm^-1", "cm⁻¹", "longueur d", "chemical shift", "m/z"})
        if (text.find(part) != std::string::npos) return true;
    const Label parts = split_label(text);
    return is_one_of(parts.name, {"nm", "wl", "ppm", "energy", "pixel"}) || parts.unit == "nm";
}

std::optional<NumberedLabel> numbered_label(std::string_view text) {
    text = trim(text);
    if (const auto whole = tables::read_either_number(text))
        return std::isfinite(*whole) ? std::optional(NumberedLabel{"", *whole, ""}) : std::nullopt;
    std::size_t from = text.find_first_of("0123456789");
    if (from == std::string_view::npos) return std::nullopt;
    const std::size_t to = std::min(text.find_first_not_of("0123456789.,", from), text.size());
    if (from > 0 && text[from - 1] == '-' &&
        (from == 1 || !is_label_letter(char(text[from - 2] | 0x20))))
        --from;
    const auto number = tables::read_either_number(text.substr(from, to - from));
    const std::string_view suffix = trim(text.substr(to));
    if (!number || (std::ranges::any_of(suffix, is_digit) && !names_wavelength(suffix)))
        return std::nullopt;
    return NumberedLabel{std::string(trim(text.substr(0, from))), *number, std::string(suffix)};
}

std::string exact_text(double value) {
    std::array<char, 32> digits{};
    return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr};
}

}  // namespace kinest
