#include "framework/data/heading_words.hpp"

#include <algorithm>

#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest {
namespace {

using Names = std::vector<std::string>;
using Role = Heading::Role;
using Quantity = Heading::Quantity;

bool is_among(std::string_view word, std::initializer_list<std::string_view> words) {
    return std::ranges::find(words, word) != words.end();
}

}  // namespace

bool is_count(std::string_view text) {
    return !text.empty() && text.size() <= 2 && std::ranges::all_of(text, is_digit);
}

std::optional<Role> role_of(std::string_view phrase) {
    const Names words = words_of(phrase);
    std::string text;
    for (const std::string& word : words) text += word;
    if (trim(phrase) == "+/-") return Role::deviation;
    if (is_among(text,
                 {"mean", "avg", "average", "ave", "av", "mittelwert", "moyenne", "meanof"}) ||
        text.starts_with("mean±"))
        return Role::mean;
    if (is_among(text, {"se", "sem", "±se", "±sem", "stderr", "stderror", "standarderror"}))
        return Role::standard_error;
    if (is_among(text,
                 {"sd", "std", "stdev", "stddev", "stdv", "standarddeviation", "sigma", "σ", "±",
                  "±sd", "±stdev", "err", "error", "uncertainty", "unc", "stabw", "sdof"}))
        return Role::deviation;
    if (is_among(text, {"rsd", "cv"})) return Role::relative_deviation;
    if (is_among(text, {"median", "variance", "var", "max", "ci", "95ci"}) || phrase == "n")
        return Role::statistic;
    const bool numbered = words.size() == 2 && (is_count(words[1]) || words[1].size() == 1);
    if (numbered && (names_replicate(words[0]) || (words[0] == "r" && is_count(words[1]))))
        return Role::replicate;
    if (phrase.starts_with('#') && is_count(trim(phrase.substr(1)))) return Role::replicate;
    return std::nullopt;
}

Quantity quantity_of(std::string_view phrase) {
    std::string text;
    for (const std::string& word : words_of(phrase)) text += word;
    if (is_among(text, {"conc", "concn", "concentration", "concentrations", "concentrationof",
                        "concof", "konzentration", "konz"}))
        return Quantity::concentration;
    return is_among(text, {"area", "areas", "peakarea", "peakareas", "areaof", "fläche", "lcap"})
               ? Quantity::area
               : Quantity::unstated;
}

bool names_source(std::string_view phrase) {
    return is_among(lower_case(phrase),
                    {"measured", "meas.", "observed", "obs", "obs.", "exp", "exp.", "experimental",
                     "hplc", "uplc", "gc", "nmr", "qnmr", "lc"});
}

bool names_calculation(std::string_view phrase) {
    const Names words = words_of(phrase);
    return !words.empty() &&
           is_among(words.front(),
                    {"model", "modelled", "modeled", "fit", "fitted", "predicted", "simulated",
                     "theory", "theoretical", "residual", "residuals"}) &&
           std::ranges::none_of(words,
                                [](const std::string& word) { return is_digit(word.front()); });
}

bool labels_run(std::string_view phrase) {
    const Names words = words_of(phrase);
    if (words.size() == 2 && is_run_word(words[0]) &&
        (is_digit(words[1].front()) ||
         (words[1].size() == 1 && phrase.find(' ') != std::string::npos)))
        return true;
    if (const auto label = numbered_label(phrase);
        label && label->prefix == "pH" && label->suffix.empty())
        return true;
    for (const std::string_view start : {"T=", "T = ", "at "})
        if (phrase.starts_with(start)) phrase.remove_prefix(start.size());
    const auto parts = split_cell(phrase);
    return parts && !parts->below && parts->deviation.empty() &&
           (is_molar_unit(parts->unit) ||
            is_among(parts->unit, {"°C", "ºC", "° C", "℃", "degC", "C", "K"}));
}

}  // namespace kinest
