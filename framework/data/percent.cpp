#include <algorithm>
#include <cmath>

#include "framework/data/columns.hpp"
#include "kinest/toolkit/formula_parser.hpp"
#include "kinest/toolkit/helpers.hpp"

namespace kinest {
namespace {

/// A charge up to this is a fraction of the whole, and one within this factor of 100 is percent.
constexpr double about_one = 1.5;

enum class Use { anywhere, as_factor };

/// Whether the number 100 stands in a formula, other than as a divisor.
bool has_hundred(const std::string& formula, Use use) {
    for (std::size_t at = 0; (at = formula.find("100", at)) != std::string::npos; ++at) {
        const std::size_t end = at + 3 + (formula.compare(at + 3, 2, ".0") == 0 ? 2 : 0);
        const char before = at > 0 ? formula[at - 1] : ' ',
                   after = formula[std::min(end, formula.size())];
        if (is_digit(before) || before == '.' || before == '/' || is_digit(after) || after == '.')
            continue;
        if (use == Use::anywhere || before == '*' || after == '*') return true;
    }
    return false;
}

/// Without its spaces; "" where the model shows none.
std::string formula_of(const Description& model, const std::string& left) {
    for (const std::string& equation : model.equations) {
        if (!equation.starts_with(left + " = ")) continue;
        std::string formula = equation.substr(left.size() + 3);
        std::erase(formula, ' ');
        return formula;
    }
    return "";
}

}  // namespace

std::vector<std::string> counted_in_fractions(const Description& model) {
    double charge = 0;
    for (const double value : model.compositions.values()) charge = std::max(charge, value);
    const bool charged_in_percent = charge > 100 / about_one && charge < 100 * about_one;
    std::vector<std::string> names;
    if (charge > 1 / about_one && charge <= about_one) names = model.species;
    for (const std::string& name : model.states)
        if (const std::string rate = formula_of(model, "d" + formula::quote_name(name) + "/dt");
            !rate.empty() && !has_hundred(rate, Use::anywhere))
            names.push_back(name);
    for (const std::string& name : model.expressions) {
        const std::string formula = formula_of(model, formula::quote_name(name));
        const bool sum_of_percent = formula.find('/') == std::string::npos &&
                                    (charged_in_percent || has_hundred(formula, Use::anywhere));
        if (!formula.empty() && !has_hundred(formula, Use::as_factor) && !sum_of_percent)
            names.push_back(name);
    }
    return names;
}

}  // namespace kinest
