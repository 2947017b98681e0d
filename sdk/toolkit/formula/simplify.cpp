// The arithmetic of Graph. Signs move outwards, where sums absorb them, so that a rate and its
// negative share their work.
#include <algorithm>

#include "operations.hpp"

namespace kinest::formula {
namespace {

constexpr unsigned moving = on_time | on_state;
constexpr double largest_whole_power = 64;
/// How far a difference may fall below zero, beside its two sides, and still count as zero.
constexpr double overshoot = 1e-3;

}  // namespace

bool Graph::is_negative(Term term) const {
    const Vertex& vertex = vertices_[term];
    return vertex.operation == Operation::negate ||
           (vertex.operation == Operation::number && vertex.value < 0);
}

Term Graph::negate(Term a) {
    if (vertices_[a].operation == Operation::negate) return vertices_[a].a;
    return make(Operation::negate, a, a);
}

Term Graph::add(Term a, Term b) {
    if (a == zero) return b;
    if (b == zero) return a;
    if (is_negative(b)) return subtract(a, negate(b));
    if (is_negative(a)) return subtract(b, negate(a));
    return make(Operation::add, std::min(a, b), std::max(a, b));
}

Term Graph::subtract(Term a, Term b) {
    if (b == zero) return a;
    if (a == zero) return negate(b);
    if (a == b && !as_number(a)) return zero;
    if (is_negative(b)) return add(a, negate(b));
    if (is_negative(a)) return negate(add(negate(a), b));
    return make(Operation::subtract, a, b);
}

Term Graph::multiply(Term a, Term b) {
    if (as_number(a) && as_number(b)) return make(Operation::multiply, a, b);
    if (a == zero || b == zero) return zero;
    if (a == one) return b;
    if (b == one) return a;
    if (is_negative(a)) return negate(multiply(negate(a), b));
    if (is_negative(b)) return negate(multiply(a, negate(b)));
    if (vertices_[a].switched) return make(Operation::gate, a, b);
    if (vertices_[b].switched) return make(Operation::gate, b, a);

    const auto rank = [&](Term term) { return std::pair(depends(term, moving), term); };
    if (rank(b) < rank(a)) std::swap(a, b);
    // Gathers the factors that stay the same along a trajectory, so that they are computed once.
    const Vertex right = vertices_[b];
    if (right.operation == Operation::multiply && !depends(a, moving) && depends(b, moving) &&
        !depends(right.a, moving)) {
        return multiply(multiply(a, right.a), right.b);
    }
    return make(Operation::multiply, a, b);
}

Term Graph::divide(Term a, Term b) {
    if (as_number(a) && as_number(b)) return make(Operation::divide, a, b);
    if (a == zero || b == one) return a;
    if (is_negative(a)) return negate(divide(negate(a), b));
    if (is_negative(b)) return negate(divide(a, negate(b)));
    return make(vertices_[a].switched ? Operation::gated_divide : Operation::divide, a, b);
}

Term Graph::whole_power(Term base, int exponent) {
    if (exponent < 0) return divide(one, whole_power(base, -exponent));
    Term product = one;
    for (; exponent > 0; exponent /= 2) {
        if (exponent % 2 == 1) product = multiply(product, base);
        if (exponent > 1) base = multiply(base, base);
    }
    return product;
}

Term Graph::fractional_power(Term base, Term exponent) {
    const Vertex vertex = vertices_[base];
    const bool root = as_number(exponent) == 0.5;
    const bool has_sign = vertex.operation == Operation::negate ||
                          vertex.operation == Operation::log ||
                          vertex.operation == Operation::sin || vertex.operation == Operation::cos;
    if (!depends(base, moving) || has_sign || as_number(exponent).value_or(1) < 0) {
        return root ? make(Operation::sqrt, base, base) : make(Operation::power, base, exponent);
    }
    // 1 - X may overshoot zero as a concentration does, but far below zero it is a mistake.
    if (vertex.operation == Operation::subtract) {
        const Term size = add(apply(Operation::abs, vertex.a), apply(Operation::abs, vertex.b));
        base = make(Operation::within, base, multiply(number(overshoot), size));
    }
    return root ? make(Operation::clipped_sqrt, base, base)
                : make(Operation::clipped_power, base, exponent);
}

Term Graph::power(Term base, Term exponent) {
    const std::optional<double> fixed = as_number(exponent);
    if (fixed && as_number(base)) return make(Operation::power, base, exponent);
    if (!fixed || *fixed != std::round(*fixed)) return fractional_power(base, exponent);
    if (std::abs(*fixed) <= largest_whole_power) return whole_power(base, int(*fixed));
    return make(Operation::power, base, exponent);
}

Term Graph::apply(Operation operation, Term a, Term b) {
    switch (operation) {
        case Operation::add:
            return add(a, b);
        case Operation::subtract:
            return subtract(a, b);
        case Operation::multiply:
            return multiply(a, b);
        case Operation::divide:
            return divide(a, b);
        case Operation::negate:
            return negate(a);
        case Operation::power:
            return power(a, b);
        case Operation::sqrt:
            return power(a, number(0.5));
        case Operation::gate:
            if (a == zero || b == zero) return zero;
            return as_number(a) || b == one ? multiply(a, b) : make(operation, a, b);
        case Operation::gated_divide:
            return a == zero ? zero : make(operation, a, b);
        default:
            return make(operation, a, b);
    }
}

}  // namespace kinest::formula
