#include "unit_expression.hpp"

#include <array>
#include <charconv>
#include <optional>
#include <string_view>

#include "kinest/toolkit/labels.hpp"

namespace kinest {
namespace {

constexpr std::size_t length_limit = 200;

bool is_name_character(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || c == '%' ||
           (c & 0x80) != 0;
}

/// A name that people write in two parts, which would else be read as their product.
struct Phrase {
    std::vector<std::string_view> firsts, seconds;
    std::string_view name;
};

const std::vector<Phrase>& phrases() {
    static const std::vector<std::string_view> degree{"degrees", "degree", "deg.", "deg",
                                                      "grad",    "°",      "º",    "˚"};
    static const std::vector<std::string_view> share{"mol",  "mole", "wt",   "wt.",
                                                     "mass", "vol",  "vol.", "area"};
    static const std::vector<Phrase> all{{degree, {"celsius", "centigrade", "c"}, "degC"},
                                         {degree, {"fahrenheit", "f"}, "degF"},
                                         {degree, {"kelvin", "k"}, "K"},
                                         {degree, {"rankine", "r"}, "degR"},
                                         {share, {"%", "percent"}, "%"},
                                         {{"%"}, share, "%"}};
    return all;
}

/// The length of the phrase at the start of `text`, which is in lower case; or 0.
std::size_t length_of(const Phrase& phrase, std::string_view text) {
    for (const std::string_view first : phrase.firsts) {
        if (!text.starts_with(first)) continue;
        const std::size_t gap = std::min(text.find_first_not_of(" _-", first.size()), text.size());
        for (const std::string_view second : phrase.seconds) {
            const std::size_t end = gap + second.size();
            if (text.substr(gap).starts_with(second) &&
                (end == text.size() || !is_name_character(text[end])))
                return end;
        }
    }
    return 0;
}

std::string with_phrases_joined(std::string unit) {
    for (std::size_t at = 0; at < unit.size(); ++at) {
        if (at > 0 && is_name_character(unit[at - 1])) continue;
        const std::string rest = lower_case(unit.substr(at));
        for (const Phrase& phrase : phrases())
            if (const std::size_t length = length_of(phrase, rest); length > 0) {
                unit.replace(at, length, phrase.name);
                break;
            }
    }
    return unit;
}

/// The unit with typographic signs replaced by those of a keyboard.
std::string plain(std::string unit) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 14> signs{{{"⁻", "-"},
                                                                                   {"−", "-"},
                                                                                   {"¹", "1"},
                                                                                   {"²", "2"},
                                                                                   {"³", "3"},
                                                                                   {"⁴", "4"},
                                                                                   {"·", "*"},
                                                                                   {"⋅", "*"},
                                                                                   {"×", "*"},
                                                                                   {"**", "^"},
                                                                                   {"\u00a0", " "},
                                                                                   {" per ", "/"},
                                                                                   {"℃", "degC"},
                                                                                   {"℉", "degF"}}};
    for (const auto& [sign, replacement] : signs) {
        for (auto at = unit.find(sign); at != std::string::npos; at = unit.find(sign, at)) {
            unit.replace(at, sign.size(), replacement);
        }
    }
    return with_phrases_joined(std::move(unit));
}

class UnitParser {
public:
    UnitParser(const std::string& unit, const Location& where)
        : unit_(unit), text_(plain(unit.substr(0, length_limit))), rest_(text_), where_(where) {}

    std::vector<UnitFactor> run() {
        if (unit_.size() > length_limit) fail("it is too long");
        product();
        if (!rest_.empty()) fail("it has a ')' that closes nothing");
        return std::move(factors_);
    }

private:
    [[noreturn]] void fail(const std::string& cause) const {
        throw InputError(where_, "The unit '" + unit_.substr(0, length_limit) +
                                     "' cannot be read: " + cause + ".");
    }

    bool take(char symbol) {
        while (rest_.starts_with(' ')) rest_.remove_prefix(1);
        if (!rest_.starts_with(symbol)) return false;
        rest_.remove_prefix(1);
        return true;
    }

    std::optional<double> number() {
        if (rest_.empty() || is_name_character(rest_.front()) || rest_.front() == '.') return {};
        double value = 0;
        const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
        if (error != std::errc()) return std::nullopt;
        rest_.remove_prefix(std::size_t(end - rest_.data()));
        return value;
    }

    void product() {
        bool divided = false;
        if (!rest_.starts_with('/')) factor(1);
        for (;;) {
            if (take('/')) {
                factor(-1);
                divided = true;
            } else if (rest_.empty() || rest_.front() == ')') {
                return;
            } else if (divided) {
                // Chemists mean J/(mol K) by J/mol K, and a formula means J K/mol.
                fail(
                    "a product after '/' may be meant in two ways. Use parentheses, as in "
                    "J/(mol K), or divide again, as in J/mol/K");
            } else {
                if (!take('*')) take('.');
                factor(1);
            }
        }
    }

    void factor(double sign) {
        const std::size_t first = factors_.size();
        if (take('(')) {
            product();
            if (!take(')')) fail("it lacks a ')'");
        } else if (const auto value = number()) {
            if (!(*value > 0)) fail("it has a factor that is not positive");
            factors_.push_back({.number = *value});
        } else {
            std::size_t length = 0;
            while (length < rest_.size() && is_name_character(rest_[length])) ++length;
            if (length == 0) fail("a unit's name is missing");
            factors_.push_back({std::string(rest_.substr(0, length))});
            rest_.remove_prefix(length);
        }
        const double power = sign * exponent();
        for (std::size_t i = first; i < factors_.size(); ++i) factors_[i].exponent *= power;
    }

    double exponent() {
        if (const auto attached = number()) return *attached;
        if (!take('^')) return 1;
        const bool bracketed = take('(') || take('{');
        std::optional<double> value = number();
        if (value && bracketed && take('/')) {
            const auto divisor = number();
            value = divisor && *divisor != 0 ? std::optional(*value / *divisor) : std::nullopt;
        }
        if (!value || (bracketed && !take(')') && !take('}'))) fail("an exponent is no number");
        return *value;
    }

    const std::string& unit_;
    std::string text_;
    std::string_view rest_;
    const Location& where_;
    std::vector<UnitFactor> factors_;
};

}  // namespace

std::vector<UnitFactor> split_unit(const std::string& unit, const Location& where) {
    return UnitParser(unit, where).run();
}

}  // namespace kinest
