#include "kinest/toolkit/reaction_equation.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>

#include "kinest/toolkit/formula_parser.hpp"

namespace kinest {
namespace {

struct Arrow {
    std::string_view symbol;
    bool reversible;
};

/// An arrow that holds another comes before it.
constexpr std::array<Arrow, 15> arrows{{{"<=>", true},
                                        {"<==>", true},
                                        {"<->", true},
                                        {"<-->", true},
                                        {"⇌", true},
                                        {"⇋", true},
                                        {"⇄", true},
                                        {"⇆", true},
                                        {"↔", true},
                                        {"-->", false},
                                        {"->", false},
                                        {"==>", false},
                                        {"=>", false},
                                        {"→", false},
                                        {"⟶", false}}};

std::string_view skip_blanks(std::string_view text) {
    return text.substr(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
}

enum class Side { reactants, products };

/// Names may hold '+', '-', digits and spaces, so a side is read against the known species.
class SideReader {
public:
    SideReader(std::string_view equation, const std::vector<std::string>& species,
               const Location& where)
        : equation_(equation), species_(species), where_(where) {}

    [[noreturn]] void fail(const std::string& problem) const {
        throw InputError(where_, "The equation " + formula::excerpt(equation_) + " " + problem);
    }

    void read(std::string_view side, Side which, ReactionEquation& equation) {
        const bool product = which == Side::products;
        Vector& coefficients = product ? equation.products : equation.reactants;
        coefficients.assign(species_.size(), 0);
        for (rest_ = skip_blanks(side); !rest_.empty();) {
            double coefficient = 1;
            std::optional<std::size_t> index = take_species();
            if (!index) {
                if (auto formula = take_formula_and_species(product)) {
                    index = formula->species;
                    coefficient = 0;
                    equation.formulas.push_back(std::move(*formula));
                }
            }
            if (!index) {
                coefficient = take_coefficient();
                index = take_species();
            }
            if (!index) fail_for_species();
            coefficients[*index] += coefficient;
            if (rest_.empty()) break;
            rest_ = skip_blanks(rest_.substr(1));
            if (rest_.empty()) fail("has a '+' with no species after it.");
        }
    }

private:
    /// The longest name that is followed by '+' or by nothing.
    std::optional<std::size_t> take_species() {
        std::optional<std::size_t> best;
        std::string_view after_best;
        for (std::size_t i = 0; i < species_.size(); ++i) {
            const std::string& name = species_[i];
            std::size_t length = rest_.starts_with(name) ? name.size() : 0;
            if (rest_.starts_with('[') && rest_.starts_with("[" + name + "]")) {
                length = name.size() + 2;
            }
            if (length == 0 || (best && name.size() < species_[*best].size())) continue;
            const std::string_view after = skip_blanks(rest_.substr(length));
            if (!after.empty() && after.front() != '+') continue;
            best = i;
            after_best = after;
        }
        if (best) rest_ = after_best;
        return best;
    }

    /// The length of the name, or of the formula in brackets, that comes next. 0 without one.
    [[nodiscard]] std::size_t formula_length() const {
        if (!rest_.starts_with('(')) {
            const std::string word(rest_.substr(0, rest_.find_first_of(" \t*")));
            return formula::quote_name(word) == word ? word.size() : 0;
        }
        int open = 0;
        for (std::size_t i = 0; i < rest_.size(); ++i) {
            open += int(rest_[i] == '(') - int(rest_[i] == ')');
            if (open == 0) return i + 1;
        }
        return 0;
    }

    std::optional<ReactionEquation::Formula> take_formula_and_species(bool product) {
        const std::string_view before = rest_;
        const std::string text(rest_.substr(0, formula_length()));
        if (text.empty()) return std::nullopt;
        rest_ = skip_blanks(rest_.substr(text.size()));
        take('*');
        const std::optional<std::size_t> index = take_species();
        if (!index) {
            if (text.front() == '(' && text.size() < before.size() && before[text.size()] == ' ' &&
                !rest_.empty() && rest_.front() != '+') {
                fail_for_species();
            }
            rest_ = before;
            return std::nullopt;
        }
        if (std::ranges::count(species_, text) > 0) {
            fail("lacks a '+' between '" + text + "' and '" + species_[*index] + "'.");
        }
        return ReactionEquation::Formula{*index, product, text};
    }

    std::optional<double> take_number() {
        double value = 0;
        const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value,
                                                  std::chars_format::fixed);
        if (error != std::errc() || !std::isfinite(value)) return std::nullopt;
        rest_ = skip_blanks(rest_.substr(std::size_t(end - rest_.data())));
        return value;
    }

    bool take(char symbol) {
        if (!rest_.starts_with(symbol)) return false;
        rest_ = skip_blanks(rest_.substr(1));
        return true;
    }

    double take_coefficient() {
        double value = take_number().value_or(1);
        if (take('/')) value /= take_number().value_or(0);
        if (!(value > 0) || !std::isfinite(value)) {
            fail("has a coefficient that is not a positive number. A side may be left empty.");
        }
        take('*');
        return value;
    }

    [[noreturn]] void fail_for_species() const {
        std::string_view name = rest_.substr(0, rest_.find(" +"));
        name = name.substr(0, name.find_last_not_of(" \t") + 1);
        if (name.empty() || name.front() == '+') fail("lacks a species beside a '+' or a number.");
        fail("names " + formula::excerpt(name) + ", which is not among the model's species." +
             did_you_mean(name, species_));
    }

    std::string_view equation_, rest_;
    const std::vector<std::string>& species_;
    const Location& where_;
};

const Arrow* arrow_in(std::string_view text) {
    const auto* found = std::ranges::find_if(
        arrows, [&](const Arrow& arrow) { return text.find(arrow.symbol) != text.npos; });
    return found == arrows.end() ? nullptr : found;
}

}  // namespace

ReactionEquation parse_reaction(std::string_view text, const std::vector<std::string>& species,
                                const Location& where) {
    SideReader reader(text, species, where);
    const Arrow* arrow = arrow_in(text);
    if (arrow == nullptr) reader.fail("has no arrow. Write '->', or '<=>' for a reversible step.");
    const std::size_t place = text.find(arrow->symbol);
    const std::string_view left = text.substr(0, place);
    const std::string_view right = text.substr(place + arrow->symbol.size());
    if (arrow_in(left) != nullptr || arrow_in(right) != nullptr) {
        reader.fail("has more than one arrow. Give each step as a reaction of its own.");
    }
    if (skip_blanks(left).empty() && skip_blanks(right).empty()) reader.fail("has no species.");
    ReactionEquation equation{.reversible = arrow->reversible};
    // In "A-->B", the first dash may be a charge.
    const bool charged = arrow->symbol == "-->" && Faults().attempt([&] {
        reader.read(text.substr(0, place + 1), Side::reactants, equation);
    });
    if (!charged) {
        equation.formulas.clear();
        reader.read(left, Side::reactants, equation);
    }
    reader.read(right, Side::products, equation);
    return equation;
}

}  // namespace kinest
