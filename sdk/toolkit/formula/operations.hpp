#pragma once

#include <cmath>
#include <limits>

#include "kinest/toolkit/formula_graph.hpp"

namespace kinest::formula {

inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

inline bool is_leaf(Operation operation) { return operation <= Operation::variable; }

/// The one definition of what each operation computes. NaN passes through all but the gates.
[[gnu::always_inline]] inline double compute(Operation operation, double a, double b) {
    // clang-format off
    switch (operation) {
        case Operation::add: return a + b;
        case Operation::subtract: return a - b;
        case Operation::multiply: return a * b;
        case Operation::divide: return a / b;
        case Operation::gate: return a == 0 ? 0 : a * b;
        case Operation::gated_divide: return a == 0 ? 0 : a / b;
        case Operation::power: return std::pow(a, b);
        case Operation::clipped_power: return a <= 0 ? 0 : std::pow(a, b);
        case Operation::clipped_sqrt: return a <= 0 ? 0 : std::sqrt(a);
        case Operation::within: return a < -b ? not_a_number : a;
        case Operation::min: return a < b || std::isnan(a) ? a : b;
        case Operation::max: return a > b || std::isnan(a) ? a : b;
        case Operation::negate: return -a;
        case Operation::exp: return std::exp(a);
        case Operation::log: return std::log(a);
        case Operation::sqrt: return std::sqrt(a);
        case Operation::abs: return std::abs(a);
        case Operation::sin: return std::sin(a);
        case Operation::cos: return std::cos(a);
        case Operation::tanh: return std::tanh(a);
        case Operation::step: return std::isnan(a) ? a : double(a >= 0);
        case Operation::number:
        case Operation::variable: return a;
    }
    // clang-format on
    __builtin_unreachable();
}

}  // namespace kinest::formula
