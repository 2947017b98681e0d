#include "framework/starter/conditions.hpp"

#include <algorithm>

#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest {
namespace {

using Amount = RunConditions::Amount;
using Texts = std::vector<std::string>;

/// Without a unit, a temperature above this is in kelvin.
constexpr double least_kelvin = 200;

/// A number in a text, with the words on both sides of it.
struct Mention {
    double number = 0;
    /// From the last comma or number on, without marks such as "=".
    std::string before;
    /// Up to the next comma.
    std::string after;
};

std::string_view without_marks(std::string_view text) {
    text = text.substr(0, text.find_last_not_of(" ,:=_") + 1);
    return text.substr(std::min(text.find_first_not_of(" ,:=_"), text.size()));
}

bool begins_number(std::string_view text, std::size_t at) {
    const char before = at == 0 ? ' ' : text[at - 1];
    const bool sign = text[at] == '-' && at + 1 < text.size() && is_digit(text[at + 1]);
    // The 0 of "A_0" is a subscript.
    return (is_digit(text[at]) || sign) &&
           (std::string_view(" =:(@T").find(before) != std::string::npos ||
            (before == '_' && text[at] != '0'));
}

std::vector<Mention> mentions_in(std::string_view text) {
    std::vector<Mention> found;
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (!begins_number(text, at)) continue;
        std::size_t end = at + 1;
        const auto goes_on = [&](std::size_t k) {
            const bool digit_next = k + 1 < text.size() && is_digit(text[k + 1]);
            const bool exponent =
                (text[k] | 0x20) == 'e' && k + 2 < text.size() && text[k + 1] == '-';
            return is_digit(text[k]) || exponent ||
                   (digit_next && (text[k] == '.' || text[k] == ',' ||
                                   (text[k] == '-' && (text[k - 1] | 0x20) == 'e')));
        };
        while (end < text.size() && goes_on(end)) ++end;
        const auto label = numbered_label(text.substr(at, end - at));
        std::string_view before = without_marks(text.substr(0, at));
        before.remove_prefix(before.find_last_of(",;") + 1);
        std::string_view after = without_marks(text.substr(end));
        after = after.substr(0, after.find_first_of(",;)_"));
        if (label) found.push_back({label->number, std::string(trim(before)), std::string(after)});
        at = end - 1;
    }
    return found;
}

/// The text from each of its words on, the longest first.
Texts endings_of(const std::string& text) {
    Texts endings{text};
    for (std::size_t at = 0; (at = text.find_first_of(" (", at)) != std::string::npos;)
        endings.push_back(text.substr(++at));
    return endings;
}

/// "degC", "degF", "K" or "", from the start of a text. `marked` is set by a degree sign or word.
std::string temperature_unit(std::string_view text, bool& marked) {
    marked = true;
    if (text.starts_with("℃")) return "degC";
    const std::size_t size = text.size();
    for (const std::string_view degree : {"°", "º", "degrees", "deg.", "deg", "Grad", "o"})
        if (text.size() == size && text.starts_with(degree))
            text = trim(text.substr(degree.size()));
    marked = text.size() < size;
    const std::string_view word = text.substr(0, text.find_first_of(" ."));
    if (word == "C" || lower_case(word) == "celsius" || (marked && word == "c")) return "degC";
    if (word == "K" || lower_case(word) == "kelvin") return "K";
    return marked && (word == "F" || word == "Fahrenheit") ? "degF" : "";
}

bool concerns_instrument(const std::string& text) {
    return std::ranges::any_of(words_of(text), [](const std::string& word) {
        const Texts parts{"column",  "oven",   "detector", "injector", "autosampler",
                          "storage", "stored", "tray",     "quenched", "lamp",
                          "ccd",     "room",   "ambient"};
        return std::ranges::count(parts, word) > 0;
    });
}

void find_temperature(const Mention& mention, RunConditions& found) {
    if (found.temperature || concerns_instrument(mention.before)) return;
    const Texts endings = endings_of(mention.before);
    const bool named = std::ranges::any_of(endings, names_temperature);
    bool marked = false;
    std::string unit = temperature_unit(mention.after, marked);
    if (unit.empty() && named) unit = temperature_unit(split_label(mention.before).unit, marked);
    if (unit.empty() && named) unit = mention.number > least_kelvin ? "K" : "degC";
    const Texts words = words_of(mention.before);
    const bool sure = marked || (named && mention.before != "T") ||
                      (unit == "K" && mention.number > least_kelvin);
    // "Run 2C" is a name, and "13C NMR" a nucleus.
    if (unit.empty() || (unit == "K" && !sure && !named) ||
        (!sure && ((!words.empty() && is_run_word(words.back())) ||
                   mention.after.find("NMR") != std::string::npos)))
        return;
    found.temperature = {mention.number, unit};
    found.temperature_unsure = !sure;
}

void find_charge(const Mention& mention, const Texts& species, RunConditions& found) {
    const std::string written = mention.after.substr(0, mention.after.find(' '));
    const std::string rest(trim(std::string_view(mention.after).substr(written.size())));
    const bool molar = is_molar_unit(written);
    for (const std::string& ending : endings_of(mention.before)) {
        const Label label = split_label(ending);
        const std::string unit = molar || is_unit(written) ? written
                                 : is_unit(label.unit)     ? label.unit
                                                           : "";
        if ((!unit.empty() && !is_molar_unit(unit)) || mention.number < 0 ||
            written.starts_with('%'))
            continue;
        for (const std::string& name : species)
            if (lower_case(charged_species(ending)) == lower_case(name) ||
                (molar && (ending == name || ending == "[" + name + "]" || rest == name)))
                found.charges.try_emplace(name, Amount{mention.number, unit});
    }
}

}  // namespace

double RunConditions::kelvin() const {
    constexpr double ice_point = 273.15, fahrenheit_at_ice_point = 32, per_kelvin = 1.8;
    const auto& [value, unit] = temperature.value();
    if (unit == "K") return value;
    return ice_point + (unit == "degC" ? value : (value - fahrenheit_at_ice_point) / per_kelvin);
}

RunConditions conditions_in(const BareFile& file, const Texts& species) {
    Texts texts = file.settings;
    texts.push_back(file.label);
    texts.insert(texts.end(), file.notes.begin(), file.notes.end());
    RunConditions found;
    for (const std::string& text : texts)
        for (const Mention& mention : mentions_in(text)) {
            find_temperature(mention, found);
            find_charge(mention, species, found);
        }
    return found;
}

}  // namespace kinest
