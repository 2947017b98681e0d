#include "ordinates.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/text.hpp"
#include "text_grid.hpp"

namespace kinest::readers {
namespace {

/// In compressed tables, a letter stands for a number's sign and first digit, and tells its kind.
struct Token {
    enum class Kind { value, difference, repeat };
    Kind kind = Kind::value;
    double number = 0;
};

std::string_view without_comment(std::string_view line) { return line.substr(0, line.find("$$")); }

class Tokens {
public:
    /// In a `compressed` table, "1E5" is two numbers.
    Tokens(std::string_view line, bool compressed, const Location& where)
        : rest_(without_comment(line)), compressed_(compressed), where_(where) {}

    std::optional<Token> next() {
        rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r,;\x1A"), rest_.size()));
        if (rest_.empty()) return std::nullopt;
        const std::string_view start = rest_;
        const char lead = rest_.front();
        rest_.remove_prefix(1);
        if (lead == '?') return Token{.number = std::numeric_limits<double>::quiet_NaN()};
        Token token;
        std::string text = expand(lead, token.kind);
        text += take_while("0123456789.");
        if (text.front() == lead && has_exponent()) {
            text += rest_.substr(0, 2);
            rest_.remove_prefix(2);
            text += take_while("0123456789");
        }
        const auto number = number_in(text);
        if (!number) throw InputError(where_, shown(start) + " is not a number of JCAMP-DX.");
        token.number = *number;
        first_ = false;
        return token;
    }

private:
    static std::string expand(char lead, Token::Kind& kind) {
        using enum Token::Kind;
        struct Alphabet {
            /// For the digits from 0.
            std::string_view letters;
            const char* sign;
            Token::Kind kind;
        };
        static constexpr std::array<Alphabet, 5> alphabets{{{"@ABCDEFGHI", "", value},
                                                            {" abcdefghi", "-", value},
                                                            {"%JKLMNOPQR", "", difference},
                                                            {" jklmnopqr", "-", difference},
                                                            {" STUVWXYZs", "", repeat}}};
        for (const Alphabet& alphabet : alphabets)
            if (const std::size_t digit = alphabet.letters.find(lead); digit != std::string::npos) {
                kind = alphabet.kind;
                return alphabet.sign + std::to_string(digit);
            }
        return {lead};
    }

    [[nodiscard]] bool has_exponent() const {
        if (rest_.size() < 2 || (rest_[0] != 'E' && rest_[0] != 'e')) return false;
        if (rest_[1] == '+' || rest_[1] == '-') return rest_.size() > 2 && is_digit(rest_[2]);
        // Straight after the abscissa, it begins a value such as 512.
        const bool ends = rest_.find_first_not_of("0123456789", 1) == rest_.find_first_of(" \t,");
        return !compressed_ && is_digit(rest_[1]) && (!first_ || (ends && holds(rest_, " ")));
    }

    std::string_view take_while(std::string_view allowed) {
        const std::string_view taken = rest_.substr(0, rest_.find_first_not_of(allowed));
        rest_.remove_prefix(taken.size());
        return taken;
    }

    std::string_view rest_;
    bool compressed_, first_ = true;
    const Location& where_;
};

bool is_compressed(std::string_view lines) {
    while (!lines.empty())
        if (without_comment(take_line(lines))
                .find_first_of("@ABCDFGHIabcdfghi%JKLMNOPQRjklmnopqr"
                               "STUVWXYZs") != lines.npos)
            return true;
    return false;
}

InputError too_many(std::size_t most, const Location& where) {
    return {where, "The table has more than the " + std::to_string(most) +
                       " values that ##NPOINTS, or the limit of a spectrum, allows."};
}

class Decoder {
public:
    Decoder(std::size_t most, const Location& where) : most_(most), where_(where) {}

    void read_line(Tokens tokens) {
        if (!tokens.next()) return;  // The abscissa.
        auto token = tokens.next();
        if (!token) return;
        if (token->kind == Token::Kind::value && in_differences_) {
            check(token->number);
            token = tokens.next();
        }
        for (; token; token = tokens.next()) add(*token);
    }

    Vector take() { return std::move(values_); }

private:
    /// After a line that ends in a difference, the next begins with the same value again.
    void check(double value) {
        // Sums of whole numbers are exact; this allows for writers that use fractions.
        constexpr double rounding = 1e-6;
        const bool closing = values_.size() == most_;
        if (!closing &&
            std::abs(value - values_.back()) > rounding * std::max(1.0, std::abs(value)))
            throw InputError(where_, "The table is damaged: this line begins with " +
                                         to_text(value, 12) + ", but the one before ends with " +
                                         to_text(values_.back(), 12) + ".");
        in_differences_ = false;
        step_ = 0;
    }

    void add(const Token& token) {
        if (token.kind != Token::Kind::value && values_.empty())
            throw InputError(where_, "The table begins with a difference or a repeat.");
        const double count = token.kind == Token::Kind::repeat ? token.number - 1 : 1;
        if (count > double(most_ - values_.size())) throw too_many(most_, where_);
        if (token.kind != Token::Kind::repeat) {
            in_differences_ = token.kind == Token::Kind::difference;
            step_ = in_differences_ ? token.number : 0;
        }
        if (token.kind == Token::Kind::value) return values_.push_back(token.number);
        for (std::size_t i = 0; i < std::size_t(count); ++i)
            values_.push_back(values_.back() + step_);
    }

    std::size_t most_;
    const Location& where_;
    Vector values_;
    bool in_differences_ = false;
    double step_ = 0;
};

}  // namespace

Vector read_ordinates(std::string_view lines, std::size_t most, Location where) {
    const bool compressed = is_compressed(lines);
    Decoder decoder(most, where);
    for (; !lines.empty(); ++where.line) decoder.read_line({take_line(lines), compressed, where});
    return decoder.take();
}

Vector read_points(std::string_view lines, std::size_t most, Location where) {
    if (is_compressed(lines)) throw InputError(where, "A table of points holds only numbers.");
    Vector numbers;
    for (; !lines.empty(); ++where.line) {
        Tokens tokens(take_line(lines), /*compressed=*/false, where);
        while (const auto token = tokens.next()) {
            if (numbers.size() == 2 * most) throw too_many(most, where);
            numbers.push_back(token->number);
        }
    }
    return numbers;
}

}  // namespace kinest::readers
