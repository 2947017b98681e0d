#include "dimensions.hpp"

#include <cmath>

namespace kinest::formula {
namespace {

std::string merged(const std::string& a, const std::string& b) {
    constexpr std::size_t long_enough = 200;
    if (a.size() > long_enough || a.find(b) != std::string::npos) return a;
    return a.empty() ? b : a + ", " + b;
}

/// A presumed dimension is trusted where it is a rate's, whose constant is then no bare number.
bool is_certain(const Quantity& quantity) {
    return quantity.dimension && (!quantity.presumed || (*quantity.dimension)[0] < 0);
}

Quantity of_sum(const Quantity& a, const Quantity& b, std::string& conflict) {
    Quantity result = is_certain(a) || (a.dimension && !is_certain(b)) ? a : b;
    result.declared = merged(a.declared, b.declared);
    if (!a.dimension || !b.dimension || same_dimension(*a.dimension, *b.dimension)) return result;
    if (is_certain(a) && is_certain(b)) {
        if (!result.declared.empty()) {
            conflict = "combines " + describe(*a.dimension) + " with " + describe(*b.dimension) +
                       ", given " + result.declared;
        }
        result.dimension.reset();
    }
    return result;
}

Quantity of_product(const Quantity& a, const Quantity& b, double exponent) {
    Quantity result{.declared = merged(a.declared, b.declared),
                    .presumed = a.presumed || b.presumed};
    if (a.dimension && b.dimension) result.dimension = times(*a.dimension, *b.dimension, exponent);
    return result;
}

Quantity of_power(Quantity base, std::optional<double> exponent) {
    if (!base.dimension || same_dimension(*base.dimension, {})) return base;
    base.dimension = exponent ? std::optional(times({}, *base.dimension, *exponent)) : std::nullopt;
    return base;
}

void require_pure(const Quantity& argument, const std::string& use, std::string& conflict) {
    if (argument.presumed || !contradicts(argument, {})) return;
    conflict = "has " + use + " of dimension " + describe(*argument.dimension) +
               " where a pure number is needed, given " + argument.declared;
}

}  // namespace

Quantity literal(Graph& graph, double value) {
    Quantity result{.term = graph.number(value)};
    const bool stoichiometric = value == 0.5 || (value >= 1 && value <= 4 && value == int(value));
    if (stoichiometric) {
        result.dimension = Dimension{};
        result.presumed = true;
    }
    return result;
}

bool contradicts(const Quantity& quantity, const Dimension& dimension) {
    return !quantity.declared.empty() && is_certain(quantity) &&
           !same_dimension(*quantity.dimension, dimension);
}

Quantity infer(const Graph& graph, Operation operation, const Quantity& a, const Quantity& b,
               std::string& conflict) {
    switch (operation) {
        case Operation::add:
        case Operation::subtract:
        case Operation::min:
        case Operation::max:
            return of_sum(a, b, conflict);
        case Operation::multiply:
            return of_product(a, b, 1);
        case Operation::divide:
            return of_product(a, b, -1);
        case Operation::power:
            require_pure(b, "an exponent", conflict);
            return of_power(a, graph.as_number(b.term));
        case Operation::sqrt:
            return of_power(a, 0.5);
        case Operation::negate:
        case Operation::abs:
            return a;
        case Operation::exp:
        case Operation::sin:
        case Operation::cos:
        case Operation::tanh:
            require_pure(a, "a function's argument", conflict);
            // exp(log_k - E/T) is a common way to write a constant, of any dimension.
            return {.dimension = Dimension{}, .presumed = true};
        case Operation::step:
            return {.dimension = Dimension{}};
        default:
            return {};
    }
}

}  // namespace kinest::formula
