#include "math.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace kinest::petab {
namespace {

enum Precedence { disjunction, conjunction, comparison, sum, product, sign, power, atom };

bool is(const Math& math, double number) { return math.is_number() && math.number() == number; }

bool are_numbers(const Math& a, const Math& b) { return a.is_number() && b.is_number(); }

}  // namespace

Math Math::symbol(std::string name) {
    Math math;
    math.word_ = std::move(name);
    return math;
}

Math Math::apply(std::string operation, std::vector<Math> operands) {
    Math math = symbol(std::move(operation));
    for (const Math& operand : operands) {
        math.size_ += operand.size_;
        math.depth_ = std::max(math.depth_, operand.depth_ + 1);
    }
    math.operands_ = std::make_shared<const std::vector<Math>>(std::move(operands));
    return math;
}

int Math::precedence() const {
    if (!operands_) return number_ < 0 ? sign : atom;
    static const std::map<std::string, int> operators{
        {"or", disjunction}, {"and", conjunction}, {"<", comparison}, {"<=", comparison},
        {">", comparison},   {">=", comparison},   {"+", sum},        {"-", sum},
        {"*", product},      {"/", product},       {"neg", sign},     {"^", power}};
    const auto found = operators.find(word_);
    return found == operators.end() ? atom : found->second;
}

bool Math::is_logical() const { return precedence() <= comparison || is(*this, 0) || is(*this, 1); }

void Math::collect(std::set<std::string>& names) const {
    if (!operands_) {
        if (!word_.empty()) names.insert(word_);
        return;
    }
    for (const Math& operand : *operands_) operand.collect(names);
}

std::set<std::string> Math::symbols() const {
    std::set<std::string> names;
    collect(names);
    return names;
}

Math Math::with(const std::map<std::string, Math>& replacements) const {
    if (!operands_) {
        const auto found = replacements.find(word_);
        return found == replacements.end() ? *this : found->second;
    }
    std::vector<Math> operands;
    for (const Math& operand : *operands_) operands.push_back(operand.with(replacements));
    if (word_ == "+") return operands[0] + operands[1];
    if (word_ == "*") return operands[0] * operands[1];
    if (word_ == "/") return operands[0] / operands[1];
    return apply(word_, std::move(operands));
}

std::string Math::text(const std::function<std::string(const std::string&)>& name) const {
    if (!operands_) return word_.empty() ? exact_text(number_) : name(word_);
    const auto operand = [&](std::size_t index, int least) {
        const Math& part = (*operands_)[index];
        const bool bare = part.precedence() >= least && (index == 0 || part.precedence() != sign);
        return bare ? part.text(name) : "(" + part.text(name) + ")";
    };
    const int own = precedence();
    if (own == sign) return "-" + operand(0, power);
    if (own == power) return operand(0, atom) + "^" + operand(1, atom);
    if (own != atom) {
        const std::string space = own == product ? "" : " ";
        return operand(0, own == comparison ? sum : own) + space + word_ + space +
               operand(1, own + 1);
    }
    std::string call = word_ + "(";
    for (std::size_t i = 0; i < operands_->size(); ++i)
        call += (i > 0 ? ", " : "") + (*operands_)[i].text(name);
    return call + ")";
}

Math operator+(const Math& a, const Math& b) {
    if (are_numbers(a, b)) return a.number() + b.number();
    return is(a, 0) ? b : is(b, 0) ? a : Math::apply("+", {a, b});
}

Math operator-(const Math& a, const Math& b) {
    if (are_numbers(a, b)) return a.number() - b.number();
    return is(a, 0) ? Math::apply("neg", {b}) : is(b, 0) ? a : Math::apply("-", {a, b});
}

Math operator*(const Math& a, const Math& b) {
    if (are_numbers(a, b)) return a.number() * b.number();
    if (is(a, 0) || is(b, 0)) return 0.0;
    return is(a, 1) ? b : is(b, 1) ? a : Math::apply("*", {a, b});
}

Math operator/(const Math& a, const Math& b) {
    if (are_numbers(a, b) && b.number() != 0) return a.number() / b.number();
    return is(b, 1) ? a : Math::apply("/", {a, b});
}

std::string exact_text(double number) {
    std::array<char, 32> buffer{};
    return {buffer.data(), std::to_chars(buffer.begin(), buffer.end(), number).ptr};
}

}  // namespace kinest::petab
