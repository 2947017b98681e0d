#include "sbml_math.hpp"

#include <sbml/math/ASTNode.h>
#include <sbml/math/L3Parser.h>
#include <sbml/math/L3ParserSettings.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kinest/toolkit/formula_parser.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::petab {
namespace {

using Operands = std::vector<Math>;

/// Functions that call each other can double a formula at each level, or never end.
constexpr std::size_t most_operations = 100'000, greatest_depth = 2000;
/// libSBML's parser and its trees recurse, so a table's formula is bounded before it is parsed.
constexpr std::size_t longest_text = 20'000;
/// As SBML Level 3 fixes it.
constexpr double avogadro = 6.02214179e23;

Math call(const std::string& function, const Math& x) { return Math::apply(function, {x}); }
Math infix(const Math& a, const std::string& word, const Math& b) {
    return Math::apply(word, {a, b});
}
Math negation(const Math& x) { return infix(truth(x), "<", 0.5); }

Math chain(const Operands& operands, const std::string& word, double of_none) {
    if (operands.empty()) return of_none;
    Math result = truth(operands.front());
    for (std::size_t i = 1; i < operands.size(); ++i)
        result = infix(result, word, truth(operands[i]));
    return result;
}

Math compare(const Operands& operands, const std::string& word) {
    Operands pairs;
    for (std::size_t i = 1; i < operands.size(); ++i)
        pairs.push_back(infix(operands[i - 1], word, operands[i]));
    return chain(pairs, "and", 1);
}

/// Values and conditions in turn, and perhaps a last value. Each condition gates its value.
Math piecewise(const Operands& operands) {
    Math result = operands.size() % 2 == 1 ? operands.back() : Math(0.0);
    for (std::size_t piece = operands.size() / 2; piece-- > 0;) {
        const Math condition = truth(operands[2 * piece + 1]);
        result = condition * operands[2 * piece] + (1 - condition) * result;
    }
    return result;
}

std::optional<Math> of_any_count(ASTNodeType_t type, const Operands& x) {
    const auto fold = [&](Math result, const auto& combine) {
        for (const Math& operand : x) result = combine(result, operand);
        return result;
    };
    const auto equal = [&] { return infix(compare(x, ">="), "and", compare(x, "<=")); };
    switch (type) {
        case AST_PLUS:
            return fold(0.0, std::plus());
        case AST_TIMES:
            return fold(1, std::multiplies());
        case AST_LOGICAL_AND:
            return chain(x, "and", 1);
        case AST_LOGICAL_OR:
            return chain(x, "or", 0);
        case AST_LOGICAL_XOR:
            return fold(0.0, [](const Math& a, const Math& b) { return truth(a - truth(b)); });
        case AST_RELATIONAL_LT:
            return compare(x, "<");
        case AST_RELATIONAL_LEQ:
            return compare(x, "<=");
        case AST_RELATIONAL_GT:
            return compare(x, ">");
        case AST_RELATIONAL_GEQ:
            return compare(x, ">=");
        case AST_RELATIONAL_EQ:
            return equal();
        case AST_RELATIONAL_NEQ:
            return negation(equal());
        case AST_FUNCTION_PIECEWISE:
            return piecewise(x);
        case AST_FUNCTION_MIN:
        case AST_FUNCTION_MAX:
            if (x.empty()) return std::nullopt;
            return x.size() == 1 ? x[0] : Math::apply(type == AST_FUNCTION_MIN ? "min" : "max", x);
        default:
            return std::nullopt;
    }
}

std::optional<Math> of_one(ASTNodeType_t type, const Math& x) {
    const auto exponentials = [&](double sign) {
        return call("exp", x) + sign * call("exp", 0.0 - x);
    };
    switch (type) {
        case AST_MINUS:
            return 0.0 - x;
        case AST_LOGICAL_NOT:
            return negation(x);
        case AST_FUNCTION_ABS:
            return call("abs", x);
        case AST_FUNCTION_EXP:
            return call("exp", x);
        case AST_FUNCTION_LN:
            return call("log", x);
        case AST_FUNCTION_LOG:
            return call("log10", x);
        case AST_FUNCTION_ROOT:
            return call("sqrt", x);
        case AST_FUNCTION_SIN:
            return call("sin", x);
        case AST_FUNCTION_COS:
            return call("cos", x);
        case AST_FUNCTION_TAN:
            return call("sin", x) / call("cos", x);
        case AST_FUNCTION_COT:
            return call("cos", x) / call("sin", x);
        case AST_FUNCTION_SEC:
            return 1 / call("cos", x);
        case AST_FUNCTION_CSC:
            return 1 / call("sin", x);
        case AST_FUNCTION_TANH:
            return call("tanh", x);
        case AST_FUNCTION_COTH:
            return 1 / call("tanh", x);
        case AST_FUNCTION_SINH:
            return exponentials(-1) / 2;
        case AST_FUNCTION_COSH:
            return exponentials(1) / 2;
        case AST_FUNCTION_CSCH:
            return 2 / exponentials(-1);
        case AST_FUNCTION_SECH:
            return 2 / exponentials(1);
        case AST_FUNCTION_ARCSINH:
            return call("log", x + call("sqrt", x * x + 1));
        case AST_FUNCTION_ARCCOSH:
            return call("log", x + call("sqrt", x * x - 1));
        case AST_FUNCTION_ARCTANH:
            return call("log", (1 + x) / (1 - x)) / 2;
        default:
            break;
    }
    if (!x.is_number()) return std::nullopt;
    switch (type) {
        case AST_FUNCTION_FLOOR:
            return std::floor(x.number());
        case AST_FUNCTION_CEILING:
            return std::ceil(x.number());
        case AST_FUNCTION_FACTORIAL:
            return std::tgamma(x.number() + 1);
        case AST_FUNCTION_ARCSIN:
            return std::asin(x.number());
        case AST_FUNCTION_ARCCOS:
            return std::acos(x.number());
        case AST_FUNCTION_ARCTAN:
            return std::atan(x.number());
        default:
            return std::nullopt;
    }
}

std::optional<Math> of_two(ASTNodeType_t type, const Math& a, const Math& b) {
    const auto first_is = [&](double number) { return a.is_number() && a.number() == number; };
    switch (type) {
        case AST_MINUS:
            return a - b;
        case AST_DIVIDE:
            return a / b;
        case AST_POWER:
        case AST_FUNCTION_POWER:
            return infix(a, "^", b);
        case AST_FUNCTION_ROOT:
            return first_is(2) ? call("sqrt", b) : infix(b, "^", 1 / a);
        case AST_FUNCTION_LOG:
            return first_is(10) ? call("log10", b) : call("log", b) / call("log", a);
        case AST_LOGICAL_IMPLIES:
            return infix(negation(a), "or", truth(b));
        default:
            return std::nullopt;
    }
}

class Converter {
public:
    Converter(const Functions& functions, const Location& where)
        : functions_(functions), where_(where) {}

    Math convert(const ASTNode* node, const std::map<std::string, Math>& locals,
                 std::size_t depth) {
        if (node == nullptr) throw InputError(where_, "A formula is missing here.");
        if (depth > greatest_depth || ++visits_ > most_operations) throw too_large();
        Operands operands;
        for (unsigned i = 0; i < node->getNumChildren(); ++i)
            operands.push_back(convert(node->getChild(i), locals, depth + 1));
        Math result = node->getType() == AST_FUNCTION ? expand(name_of(*node), operands, depth)
                                                      : combine(*node, operands, locals);
        if (result.size() > most_operations || result.depth() > greatest_depth) throw too_large();
        if (result.is_number() && !std::isfinite(result.number()))
            throw unsupported(where_, "infinite or undefined numbers in formulas");
        return result;
    }

private:
    static std::string name_of(const ASTNode& node) {
        return node.getName() != nullptr ? node.getName() : std::string(1, node.getCharacter());
    }

    [[nodiscard]] InputError too_large() const {
        return {where_, "With its functions written out, this formula passes the limit of " +
                            std::to_string(most_operations) + " operations or " +
                            std::to_string(greatest_depth) + " levels."};
    }

    Math expand(const std::string& name, const Operands& arguments, std::size_t depth) {
        const auto found = functions_.find(name);
        if (found == functions_.end() || found->second == nullptr)
            throw InputError(where_, "There is no function '" + name + "'.");
        const ASTNode& lambda = *found->second;
        if (lambda.getNumChildren() != arguments.size() + 1)
            throw InputError(where_,
                             "The function '" + name + "' gets the wrong number of arguments.");
        std::map<std::string, Math> bound;
        for (unsigned i = 0; i < arguments.size(); ++i)
            bound[name_of(*lambda.getChild(i))] = arguments[i];
        return convert(lambda.getChild(unsigned(arguments.size())), bound, depth + 1);
    }

    [[nodiscard]] Math combine(const ASTNode& node, const Operands& operands,
                               const std::map<std::string, Math>& locals) const {
        if (node.isNumber()) return node.getValue();
        switch (node.getType()) {
            case AST_NAME:
                return Math::symbol(name_of(node)).with(locals);
            case AST_NAME_TIME:
                return Math::symbol(time_symbol);
            case AST_NAME_AVOGADRO:
                return avogadro;
            case AST_CONSTANT_E:
                return std::numbers::e;
            case AST_CONSTANT_PI:
                return std::numbers::pi;
            case AST_CONSTANT_TRUE:
                return 1;
            case AST_CONSTANT_FALSE:
                return 0.0;
            case AST_FUNCTION_DELAY:
                throw unsupported(where_, "delays");
            case AST_FUNCTION_RATE_OF:
                throw unsupported(where_, "the function 'rateOf'");
            default:
                break;
        }
        std::optional<Math> result = of_any_count(node.getType(), operands);
        if (!result && operands.size() == 1) result = of_one(node.getType(), operands[0]);
        if (!result && operands.size() == 2)
            result = of_two(node.getType(), operands[0], operands[1]);
        if (!result)
            throw unsupported(where_, "the function '" + name_of(node) + "' as it is used here");
        return *result;
    }

    const Functions& functions_;
    const Location& where_;
    std::size_t visits_ = 0;
};

/// PEtab and libSBML read a^b^c in opposite orders.
bool has_tower(const std::string& text) {
    for (std::size_t at = text.find('^'); at != std::string::npos; at = text.find('^', at + 1)) {
        const std::size_t next = text.find_first_of("^+*/(),", at + 1);
        if (next != std::string::npos && text[next] == '^') return true;
    }
    return false;
}

/// The parser takes a name such as `pi` or `time` for its own, whatever the model calls so.
void restore_names(ASTNode& node, const SbmlModel& model) {
    for (unsigned i = 0; i < node.getNumChildren(); ++i) restore_names(*node.getChild(i), model);
    if (node.getNumChildren() > 0 || node.getName() == nullptr) return;
    const std::string name = node.getName();
    if (node.getType() == AST_NAME || model.find(name) == nullptr) return;
    node.setType(AST_NAME);
    node.setName(name.c_str());
}

}  // namespace

Math truth(const Math& math) {
    return math.is_logical() ? math : infix(infix(math, "<", 0.0), "or", infix(math, ">", 0.0));
}

Math to_math(const ASTNode* node, const Functions& functions,
             const std::map<std::string, Math>& locals, const Location& where) {
    return Converter(functions, where).convert(node, locals, 0);
}

Math parse_math(const std::string& text, const SbmlModel& model, const Location& where) {
    if (text.size() > longest_text)
        throw InputError(where, "The formula has more than the limit of " +
                                    std::to_string(longest_text) + " characters.");
    std::string plain = text;
    for (std::size_t at = 0; (at = plain.find("**", at)) != std::string::npos;)
        plain.replace(at, 2, "^");
    if (has_tower(plain))
        throw InputError(where, "Put brackets into the powers of " + formula::excerpt(text) + ".");
    L3ParserSettings settings;
    settings.setParseLog(L3P_PARSE_LOG_AS_LN);
    settings.setParseUnits(false);
    settings.setComparisonCaseSensitivity(true);
    const std::unique_ptr<ASTNode> node(SBML_parseL3FormulaWithSettings(plain.c_str(), &settings));
    if (!node) throw InputError(where, "Cannot read the formula " + formula::excerpt(text) + ".");
    restore_names(*node, model);
    return to_math(node.get(), {}, {}, where);
}

}  // namespace kinest::petab
