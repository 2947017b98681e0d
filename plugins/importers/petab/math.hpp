#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

namespace kinest::petab {

/// Time, and in a noise formula the observable's value. No SBML identifier can look like these.
inline const std::string time_symbol = "(time)", value_symbol = "(value)";

/// A formula made only of what kinest's formulas have. Copies share their operands.
class Math {
public:
    Math(double number = 0) : number_(number) {}
    static Math symbol(std::string name);
    /// `operation` is an operator such as "+" or "and", "neg", or the name of a function.
    static Math apply(std::string operation, std::vector<Math> operands);

    [[nodiscard]] bool is_number() const { return !operands_ && word_.empty(); }
    [[nodiscard]] double number() const { return number_; }
    /// Whether its value is always 0 or 1.
    [[nodiscard]] bool is_logical() const;
    /// The count of operations when written out, and the depth of the tree.
    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] std::size_t depth() const { return depth_; }

    [[nodiscard]] std::set<std::string> symbols() const;
    [[nodiscard]] Math with(const std::map<std::string, Math>& replacements) const;
    [[nodiscard]] std::string text(
        const std::function<std::string(const std::string&)>& name) const;

private:
    [[nodiscard]] int precedence() const;
    void collect(std::set<std::string>& names) const;

    double number_ = 0;
    /// The symbol or the operation.
    std::string word_;
    std::shared_ptr<const std::vector<Math>> operands_;
    std::size_t size_ = 1, depth_ = 1;
};

// These fold numbers, and drop terms of 0 and factors of 1.
Math operator+(const Math& a, const Math& b);
Math operator-(const Math& a, const Math& b);
Math operator*(const Math& a, const Math& b);
Math operator/(const Math& a, const Math& b);

/// The shortest text that reads back as the same number.
std::string exact_text(double number);

}  // namespace kinest::petab
