// Units are told from other words by their spelling alone, so that no database need be loaded.
#include <cmath>

#include "cells.hpp"
#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest {
namespace {

using tables::is_one_of;

constexpr std::size_t longest_unit = 40;

/// "mol" and "L" from "mol·L⁻¹": the symbols without their exponents.
std::vector<std::string> symbols_in(std::string_view unit) {
    std::string text(unit);
    for (const std::string_view mark :
         {"·", "⋅", "∙", "×", "⁻", "−", "–", "¹", "²", "³", "\u00A0", " per "})
        for (std::size_t at = 0; (at = text.find(mark, at)) != std::string::npos;)
            std::fill_n(text.begin() + std::ptrdiff_t(at), mark.size(), ' ');
    constexpr std::string_view gaps = " /*.^-()0123456789";
    std::vector<std::string> symbols;
    for (std::size_t from = 0; (from = text.find_first_not_of(gaps, from)) != std::string::npos;) {
        const std::size_t to = std::min(text.find_first_of(gaps, from), text.size());
        symbols.push_back(text.substr(from, to - from));
        from = to;
    }
    return symbols;
}

/// The multiple of one of `bases` that a symbol in lower case is, perhaps in the plural; else 0.
double multiple_of(std::string_view symbol, std::initializer_list<std::string_view> bases) {
    constexpr std::size_t shortest_plural = 4;
    static constexpr std::array<std::pair<std::string_view, double>, 16> prefixes{
        {{"", 1},
         {"k", 1e3},
         {"h", 1e2},
         {"d", 0.1},
         {"c", 0.01},
         {"m", 1e-3},
         {"u", 1e-6},
         {"µ", 1e-6},
         {"μ", 1e-6},
         {"n", 1e-9},
         {"p", 1e-12},
         {"kilo", 1e3},
         {"milli", 1e-3},
         {"micro", 1e-6},
         {"nano", 1e-9},
         {"pico", 1e-12}}};
    if (symbol.size() >= shortest_plural && symbol.ends_with('s') && !symbol.ends_with("abs"))
        symbol.remove_suffix(1);
    for (const auto& [prefix, factor] : prefixes)
        if (symbol.starts_with(prefix) && is_one_of(symbol.substr(prefix.size()), bases))
            return factor;
    return 0;
}

bool is_unit_symbol(const std::string& symbol) {
    const std::string word = lower_case(symbol);
    return seconds_in(word) || word.starts_with("°") || word.starts_with("º") ||
           0 < multiple_of(word,
                           {"m",   "mol", "mole", "molar", "l",     "liter", "litre", "g",  "gram",
                            "pa",  "bar", "torr", "v",     "w",     "j",     "cal",   "hz", "au",
                            "abs", "od",  "eq",   "meter", "metre", "da",    "deg"}) ||
           is_one_of(symbol, {"K", "C", "F", "N", "U", "mA", "pA", "nA", "mS", "uS", "µS", "℃"}) ||
           is_one_of(
               word,
               {"ppm",   "ppb",   "atm",      "psi",        "psig",      "barg",    "rpm",
                "equiv", "count", "counts",   "cts",        "cps",       "rfu",     "rlu",
                "degc",  "degf",  "degree",   "degrees",    "celsius",   "kelvin",  "arb",
                "units", "unit",  "percent",  "fahrenheit", "cc",        "sccm",    "gal",
                "lb",    "wt",    "fraction", "frac",       "ntu",       "molal",   "dimensionless",
                "u",     "cells", "cfu",      "copies",     "molecules", "molecule"});
}

}  // namespace

bool is_unit(std::string_view text) {
    text = trim(text);
    if (text.empty() || text.size() > longest_unit) return false;
    // "25 °C" and "10 mM" are quantities.
    if (is_digit(text.front()) && !text.starts_with("1/") && !text.starts_with("10^") &&
        !text.starts_with("10-"))
        return false;
    if (text.find('%') != std::string_view::npos) return true;
    if (is_one_of(lower_case(text), {"-", "a.u.", "a.u", "a. u."})) return true;
    const std::vector<std::string> symbols = symbols_in(text);
    const auto known = std::ranges::find_if_not(symbols, is_unit_symbol) - symbols.begin();
    // In "mg/kg soil", the last word says what the unit refers to.
    const bool refers = known >= 2 && std::size_t(known) + 1 == symbols.size() &&
                        text.find('/') != text.npos && text.ends_with(" " + symbols.back());
    return known > 0 && (std::size_t(known) == symbols.size() || refers);
}

std::optional<double> molar_scale(std::string_view unit) {
    if (!is_unit(unit) || is_digit(trim(unit).front())) return std::nullopt;
    const std::vector<std::string> symbols = symbols_in(unit);
    double scale = 0;
    if (symbols.size() == 1 && symbols[0] == trim(unit)) {
        scale = multiple_of(lower_case(symbols[0]), {symbols[0].ends_with('M') ? "m" : "molar"});
    } else if (symbols.size() == 2) {
        constexpr double litres_per_cubic_metre = 1000;
        const std::string volume = lower_case(symbols[1]);
        const double litres = multiple_of(volume, {"l", "liter", "litre"}) +
                              litres_per_cubic_metre * std::pow(multiple_of(volume, {"m"}), 3);
        if (litres > 0) scale = multiple_of(lower_case(symbols[0]), {"mol", "mole"}) / litres;
    }
    return scale > 0 ? std::optional(scale) : std::nullopt;
}

}  // namespace kinest
