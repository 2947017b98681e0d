#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "kinest/toolkit/formula_parser.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::formula {
namespace {

struct Function {
    std::string_view name;
    Operation operation;
};

constexpr std::array<Function, 11> functions{{{"exp", Operation::exp},
                                              {"log", Operation::log},
                                              {"log10", Operation::log},
                                              {"sqrt", Operation::sqrt},
                                              {"abs", Operation::abs},
                                              {"min", Operation::min},
                                              {"max", Operation::max},
                                              {"sin", Operation::sin},
                                              {"cos", Operation::cos},
                                              {"tanh", Operation::tanh},
                                              {"step", Operation::step}}};

/// a >= b is step(a - b). The others mirror its argument, or are one minus such a step.
struct Relation {
    std::string_view symbol;
    bool mirrored = false, strict = false;
};

constexpr std::array<Relation, 6> relations{{{.symbol = ">="},
                                             {.symbol = "≥"},
                                             {.symbol = "<=", .mirrored = true},
                                             {.symbol = "≤", .mirrored = true},
                                             {.symbol = "<", .strict = true},
                                             {.symbol = ">", .mirrored = true, .strict = true}}};

bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || (c & 0x80) != 0;
}
bool continues_name(char c) { return is_letter(c) || is_digit(c); }
bool continues_character(char c) { return (c & 0xC0) == 0x80; }

/// Recursive descent. Sums and products are loops, so only nesting uses the stack.
class Parser {
public:
    Parser(std::string_view text, const Location& where) : text_(text), where_(where) {}

    std::vector<Token> run() {
        if (text_.size() > length_limit) {
            fail("more than " + std::to_string(length_limit) + " characters, which is the limit");
        }
        disjunction();
        if (peek() == ')') fail("a ')' that closes nothing");
        if (position_ < text_.size()) fail_for_operator();
        return std::move(tokens_);
    }

private:
    [[noreturn]] void fail(const std::string& problem, const std::string& advice = "") const {
        const std::string place = position_ < text_.size()
                                      ? "at character " + std::to_string(position_ + 1)
                                      : std::string("at its end");
        throw InputError(where_, "The formula " + excerpt(text_, position_) + " has, " + place +
                                     ", " + problem + "." + advice);
    }

    [[noreturn]] void fail_for_operator() const {
        fail("no operator where one is expected", " Write a product with '*', as in 2*k*A.");
    }

    char peek() {
        position_ = std::min(text_.find_first_not_of(" \t\r\n", position_), text_.size());
        return position_ < text_.size() ? text_[position_] : '\0';
    }

    bool take(std::string_view symbol) {
        peek();
        if (!text_.substr(position_).starts_with(symbol)) return false;
        position_ += symbol.size();
        return true;
    }

    void emit(Operation operation, int operands) {
        tokens_.push_back({.operation = operation, .operands = operands});
    }

    bool take_word(std::string_view word) {
        peek();
        const std::size_t end = position_ + word.size();
        return (end >= text_.size() || !continues_name(text_[end])) && take(word);
    }

    void disjunction() {
        conjunction();
        while (take_word("or")) {
            conjunction();
            emit(Operation::max, 2);
        }
    }

    void conjunction() {
        comparison();
        while (take_word("and")) {
            comparison();
            emit(Operation::multiply, 2);
        }
    }

    const Relation* take_relation() {
        if (peek() == '=' || peek() == '!') {
            fail("a test of equality", " Compare with <, <=, > or >=.");
        }
        const auto* found = std::ranges::find_if(
            relations, [&](const Relation& relation) { return take(relation.symbol); });
        return found == relations.end() ? nullptr : found;
    }

    void comparison() {
        sum();
        const Relation* relation = take_relation();
        if (relation == nullptr) return;
        sum();
        emit(Operation::subtract, 2);
        if (relation->mirrored) emit(Operation::negate, 1);
        emit(Operation::step, 1);
        if (relation->strict) {
            emit(Operation::negate, 1);
            tokens_.push_back({.value = 1});
            emit(Operation::add, 2);
        }
        if (take_relation() != nullptr) {
            fail("a chain of comparisons", " Join two with 'and', as in 1 < A and A < 2.");
        }
    }

    void sum() {
        product();
        for (char sign = peek(); take("+") || take("-"); sign = peek()) {
            product();
            emit(sign == '+' ? Operation::add : Operation::subtract, 2);
        }
    }

    void product() {
        factor();
        for (char sign = peek(); take("*") || take("/"); sign = peek()) {
            factor();
            emit(sign == '*' ? Operation::multiply : Operation::divide, 2);
        }
    }

    void factor() {
        if (++depth_ > nesting_limit) {
            fail("nesting deeper than " + std::to_string(nesting_limit) + ", which is the limit");
        }
        if (take("-")) {
            factor();
            emit(Operation::negate, 1);
        } else if (take("+")) {
            factor();
        } else {
            operand();
            if (take("^") || take("**")) {
                factor();
                emit(Operation::power, 2);
            }
        }
        --depth_;
    }

    void operand() {
        const char first = peek();
        if (take("(")) {
            disjunction();
            close();
        } else if (first == '[') {
            bracketed_name();
        } else if (is_digit(first) || first == '.') {
            number();
        } else if (is_letter(first)) {
            name_or_call();
        } else {
            const bool after_sign = position_ >= 2 && continues_name(text_[position_ - 2]) &&
                                    (text_[position_ - 1] == '+' || text_[position_ - 1] == '-');
            fail("no number, name or '(' where one is expected",
                 after_sign ? " Write a name with a charge in brackets, as in [BH+]." : "");
        }
    }

    void close() {
        if (take(")")) return;
        if (continues_name(peek())) fail_for_operator();
        fail("a missing ')'");
    }

    void number() {
        double value = 0;
        const auto [end, error] =
            std::from_chars(text_.data() + position_, text_.data() + text_.size(), value);
        if (error != std::errc()) fail("a number that cannot be read or is out of range");
        position_ = std::size_t(end - text_.data());
        tokens_.push_back({.value = value});
    }

    void bracketed_name() {
        int open = 0;
        for (std::size_t end = position_; end < text_.size(); ++end) {
            open += int(text_[end] == '[') - int(text_[end] == ']');
            if (open > 0) continue;
            const std::string_view name = text_.substr(position_ + 1, end - position_ - 1);
            tokens_.push_back({.operation = Operation::variable, .name = std::string(name)});
            position_ = end + 1;
            return;
        }
        fail("a '[' that is never closed");
    }

    void name_or_call() {
        const std::size_t begin = position_;
        while (position_ < text_.size() && continues_name(text_[position_])) ++position_;
        const std::string name(text_.substr(begin, position_ - begin));
        if (!take("(")) {
            tokens_.push_back({.operation = Operation::variable, .name = name});
            return;
        }
        const auto* function = std::ranges::find(functions, name, &Function::name);
        if (function == functions.end()) {
            position_ = begin;
            fail_for_function(name);
        }
        arguments(*function);
    }

    [[noreturn]] void fail_for_function(const std::string& name) const {
        std::vector<std::string> names;
        for (const Function& function : functions) names.emplace_back(function.name);
        const std::string guess = name == "ln" ? " Did you mean 'log'?" : did_you_mean(name, names);
        fail(
            "the unknown function " + excerpt(name),
            guess.empty() ? " The functions are " + join(names) + "; a product needs '*'." : guess);
    }

    void arguments(const Function& function) {
        const std::string name(function.name);
        disjunction();
        if (function.operation == Operation::min || function.operation == Operation::max) {
            if (peek() != ',') fail("one argument to " + name + ", which takes two or more");
            while (take(",")) {
                disjunction();
                emit(function.operation, 2);
            }
        } else {
            if (peek() == ',') fail("a second argument to " + name + ", which takes one");
            emit(function.operation, 1);
        }
        close();
        if (name == "log10") {
            tokens_.push_back({.value = std::log(10.0)});
            emit(Operation::divide, 2);
        }
    }

    std::string_view text_;
    const Location& where_;
    std::size_t position_ = 0;
    std::size_t depth_ = 0;
    std::vector<Token> tokens_;
};

}  // namespace

std::vector<Token> parse(std::string_view text, const Location& where) {
    return Parser(text, where).run();
}

std::string quote_name(const std::string& name) {
    const bool plain =
        !name.empty() && is_letter(name[0]) && std::ranges::all_of(name, continues_name);
    return plain ? name : "[" + name + "]";
}

std::string excerpt(std::string_view text, std::size_t position) {
    constexpr std::size_t width = 80;
    std::size_t begin = text.size() > width && position > width / 2 ? position - width / 2 : 0;
    std::size_t end = std::min(text.size(), begin + width);
    while (begin > 0 && continues_character(text[begin])) --begin;
    while (end < text.size() && end > begin && continues_character(text[end])) --end;
    return (begin > 0 ? "'..." : "'") + std::string(text.substr(begin, end - begin)) +
           (end < text.size() ? "...'" : "'");
}

}  // namespace kinest::formula
