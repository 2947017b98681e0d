#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "kinest/matrix.hpp"

namespace kinest::formula {

/// A node of a Graph. Its operands always have smaller numbers, so no walk needs recursion.
using Term = std::uint32_t;

enum class Operation : std::uint32_t {
    number,
    variable,
    add,
    subtract,
    multiply,
    divide,
    /// a b and a / b, but 0 where a is 0, even if b does not exist.
    gate,
    gated_divide,
    power,
    /// a^b and the root of a, but 0 where a <= 0.
    clipped_power,
    clipped_sqrt,
    /// a, but NaN where a < -b.
    within,
    min,
    max,
    negate,
    exp,
    log,
    sqrt,
    abs,
    sin,
    cos,
    tanh,
    step
};

/// What a term changes with, as bits. Each kind changes more often than the one before.
enum Dependence : std::uint8_t { on_parameter = 1, on_mode = 2, on_time = 4, on_state = 8 };

/// Formulas as one graph, simplified as it is built, in which equal terms are the same term.
class Graph {
public:
    struct Vertex {
        Operation operation = Operation::number;
        /// The operands; a function of one argument has it twice.
        Term a = 0, b = 0;
        std::uint8_t dependence = 0;
        /// It holds an exponential, so it may overflow where its reciprocal is harmless.
        bool steep = false;
        /// It is a multiple of a switch, so it turns off what it multiplies.
        bool switched = false;
        /// A number's value, or a variable's typical one.
        double value = 0;
    };

    static constexpr Term zero = 0, one = 1;
    static constexpr std::size_t size_limit = 4'000'000;

    Graph();

    Term number(double value);
    Term variable(Dependence kind, double typical_value);
    /// A variable of the mode that is 0 or 1.
    Term flag();
    void set_typical(Term variable, double value) { vertices_[variable].value = value; }

    // These throw InputError once the graph passes its size limit.
    Term add(Term a, Term b);
    Term subtract(Term a, Term b);
    Term multiply(Term a, Term b);
    Term divide(Term a, Term b);
    Term negate(Term a);
    /// A fractional power of a state is 0, with slope 0, where the state is not positive.
    Term power(Term base, Term exponent);
    Term apply(Operation operation, Term a, Term b);
    Term apply(Operation operation, Term a) { return apply(operation, a, a); }

    [[nodiscard]] const Vertex& operator[](Term term) const { return vertices_[term]; }
    [[nodiscard]] std::size_t size() const { return vertices_.size(); }
    [[nodiscard]] std::optional<double> as_number(Term term) const;
    [[nodiscard]] bool depends(Term term, unsigned kinds) const {
        return (vertices_[term].dependence & kinds) != 0;
    }

    /// The roots and all that they are made of, ascending.
    [[nodiscard]] std::vector<Term> reachable(const std::vector<Term>& roots) const;
    /// The roots' values with every variable at its typical value.
    [[nodiscard]] Vector typical_values(const std::vector<Term>& roots) const;
    /// The roots with the first of each pair replaced by the second.
    std::vector<Term> substitute(std::vector<Term> roots,
                                 const std::vector<std::pair<Term, Term>>& replacements);

    /// The exact derivatives of `roots` by `variables` that are not zero, row by row. `pattern`
    /// receives their places.
    std::vector<Term> jacobian(const std::vector<Term>& roots, const std::vector<Term>& variables,
                               Pattern& pattern);
    Term derivative(Term root, Term variable);

private:
    Term intern(Vertex vertex);
    Term append(const Vertex& vertex);
    Term make(Operation operation, Term a, Term b);
    Term whole_power(Term base, int exponent);
    Term fractional_power(Term base, Term exponent);
    [[nodiscard]] bool is_negative(Term term) const;

    std::vector<Vertex> vertices_;
    /// Open addressing: a term plus one, or 0 for a free place.
    std::vector<Term> table_;
};

}  // namespace kinest::formula
