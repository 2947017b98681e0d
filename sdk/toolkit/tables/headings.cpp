#include "kinest/toolkit/headings.hpp"

#include <array>

#include "cells.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest {
namespace {

using tables::is_one_of;
using Words = std::vector<std::string>;

bool is_lower(char c) { return c >= 'a' && c <= 'z'; }
bool is_upper(char c) { return c >= 'A' && c <= 'Z'; }

/// Bytes beyond ASCII count, since they are parts of letters such as µ.
bool is_letter(char c) { return is_lower(c) || is_upper(c) || (c & 0x80) != 0; }

/// The words of a heading, without those that only say that it labels or counts.
Words subject_of(std::string_view heading) {
    Words words = words_of(heading);
    std::erase_if(words, [](const std::string& word) {
        return is_one_of(word, {"no", "nr", "num", "number", "nummer", "id", "name", "label",
                                "code", "nº", "№"});
    });
    return words;
}

/// "A" from "[A]", "(A)", "c(A)" or "conc. of A".
std::string bare_name(std::string_view text) {
    for (const std::string_view word : {"concentration ", "conc. ", "conc ", "charge ", "of "})
        if (lower_case(text = trim(text)).starts_with(word)) text.remove_prefix(word.size());
    for (const std::string_view word : {" concentration", " conc.", " conc", ",", "_"})
        if (lower_case(text = trim(text)).ends_with(word)) text.remove_suffix(word.size());
    if (text.starts_with("c(") || text.starts_with("c_")) text.remove_prefix(1);
    if (text.starts_with('_')) text.remove_prefix(1);
    const bool bracketed = (text.starts_with('[') && text.ends_with(']')) ||
                           (text.starts_with('(') && text.ends_with(')'));
    return std::string(trim(bracketed ? text.substr(1, text.size() - 2) : text));
}

}  // namespace

std::vector<std::string> words_of(std::string_view text) {
    Words words;
    char before = ' ';
    for (const char c : text) {
        const bool goes_on = is_digit(c) ? is_digit(before)
                                         : is_letter(before) && !(is_upper(c) && is_lower(before));
        if (is_letter(c) || is_digit(c)) {
            if (!goes_on) words.emplace_back();
            words.back() += is_upper(c) ? char(c - 'A' + 'a') : c;
        }
        before = c;
    }
    return words;
}

bool is_run_word(std::string_view word) {
    return is_one_of(word, {"run", "batch", "experiment", "exp", "expt", "trial", "series", "lot",
                            "versuch", "ansatz", "lauf", "essai", "reactor", "dataset", "condition",
                            "reaction", "rxn", "entry"});
}

bool is_run_title(std::string_view text) {
    const Words words = words_of(text);
    return words.size() > 1 && is_run_word(words[0]) && is_digit(words[1].front());
}

bool names_run(std::string_view heading) {
    const Words words = subject_of(heading);
    return words.size() == 1 && is_run_word(words.front());
}

bool names_replicate(std::string_view heading) {
    const Words words = subject_of(heading);
    return words.size() == 1 && is_one_of(words.front(), {"rep", "repl", "replicate", "repeat",
                                                          "repetition", "injection", "inj"});
}

bool names_counter(std::string_view heading) {
    const Words words = subject_of(heading);
    if (words.empty()) return !words_of(heading).empty() || trim(heading) == "#";
    return names_run(heading) || names_replicate(heading) ||
           (words.size() == 1 &&
            is_one_of(words.front(), {"sample", "index", "scan", "point", "vial", "row", "probe",
                                      "aliquot", "spectrum", "cycle", "measurement", "peak", "tube",
                                      "well", "frame", "fraction", "obs", "observation"}));
}

bool has_time_unit(std::string_view heading) {
    return (seconds_in(split_label(heading).unit) || (heading.size() > 2 && seconds_in(heading))) &&
           lower_case(heading) != "std" && !names_retention(heading) &&
           !names_wavelength(heading) && !names_function(heading);
}

bool names_lesser_time(std::string_view heading) {
    return heading.starts_with("Δ") || heading.starts_with("∆") ||
           std::ranges::any_of(words_of(heading), [](const std::string& word) {
               return is_one_of(word, {"nominal", "planned", "target", "scheduled", "step",
                                       "interval", "delta", "increment"});
           });
}

bool names_function(std::string_view heading) {
    const std::string text = lower_case(trim(heading));
    // A logger's "Log time" is a time.
    return std::ranges::any_of(
        std::array{"ln ", "ln(", "log(", "log (t", "log10", "sqrt", "√", "1/"},
        [&](const char* start) { return text.starts_with(start); });
}

bool names_date(std::string_view heading) {
    return std::ranges::any_of(words_of(heading), [](const std::string& word) {
        return is_one_of(word, {"date", "datum", "datetime", "fecha", "日期", "日付"});
    });
}

bool names_temperature(std::string_view heading) {
    const Label label = split_label(heading);
    if (label.name == "T") return !seconds_in(label.unit);
    const Words words = words_of(label.name);
    if (words.size() == 2 && label.name.starts_with("T_"))
        return is_one_of(words.back(), {"c", "k", "deg", "degc"});
    return std::ranges::any_of(words, [](const std::string& word) {
        return is_one_of(word, {"temp", "temperature", "temperatur", "température", "temperatura"});
    });
}

bool names_condition(std::string_view heading) {
    const Words words = words_of(heading);
    return names_temperature(heading) || !charged_species(heading).empty() ||
           lower_case(trim(heading)) == "ph" ||
           std::ranges::any_of(words, [](const std::string& word) {
               return is_one_of(
                   word, {"catalyst", "solvent", "loading", "ligand", "treatment", "stirring"});
           });
}

bool names_retention(std::string_view heading) {
    std::string joined;
    for (const std::string& word : words_of(split_label(heading).name)) joined += word;
    return joined.find("retention") != std::string::npos ||
           is_one_of(joined, {"rt", "rtime", "rettime", "retzeit", "rrt"}) ||
           split_label(heading).name == "tR";
}

std::string charged_species(std::string_view heading) {
    const Label label = split_label(heading);
    const std::string_view name = is_unit(label.unit) ? label.name : trim(heading);
    const std::string lower = lower_case(name);
    for (const std::string_view mark : {"initial ", "initial_", "starting ", "c0", "c_0", "c₀"})
        if (lower.starts_with(mark) && name.size() > mark.size())
            return bare_name(name.substr(mark.size()));
    for (const std::string_view mark :
         {"(0)", "(t=0)", "₀", "0", " initial", "_initial", "_init", "(initial)", " charge"}) {
        if (!lower.ends_with(mark) || name.size() == mark.size()) continue;
        const std::string_view stem = name.substr(0, name.size() - mark.size());
        // 250 and A10 have no subscript.
        if (mark != "0" || !(is_digit(stem.back()) || stem.back() == '.')) return bare_name(stem);
    }
    return "";
}

}  // namespace kinest
