#include "intervals.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace kinest::reactor {
namespace {

using formula::Operation;

constexpr Range anything{-HUGE_VAL, HUGE_VAL};

Range power(Range base, Range exponent) {
    const double even = 2 * std::round(exponent.low / 2);
    if (exponent.low == even && exponent.high == even) base = magnitude(base);
    base = {std::max(base.low, 0.0), std::max(base.high, 0.0)};
    return spanning({std::pow(base.low, exponent.low), std::pow(base.low, exponent.high),
                     std::pow(base.high, exponent.low), std::pow(base.high, exponent.high)});
}

Range cosine(Range a) {
    const auto reaches = [&](double angle) {
        constexpr double turn = 2 * std::numbers::pi;
        return std::ceil((a.low - angle) / turn) <= std::floor((a.high - angle) / turn);
    };
    const Range ends = spanning({std::cos(a.low), std::cos(a.high)});
    return {reaches(std::numbers::pi) ? -1 : ends.low, reaches(0) ? 1 : ends.high};
}

}  // namespace

Range spanning(std::initializer_list<double> values) {
    Range range{NAN, NAN};
    for (const double value : values)
        range = {std::fmin(range.low, value), std::fmax(range.high, value)};
    return range;
}

Range product(Range a, Range b) {
    return spanning({a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high});
}

Range magnitude(Range a) {
    const Range ends = spanning({std::abs(a.low), std::abs(a.high)});
    return {a.low < 0 && a.high > 0 ? 0 : ends.low, ends.high};
}

Range enclose(Operation operation, Range a, Range b) {
    constexpr double quarter_turn = std::numbers::pi / 2;
    // clang-format off
    switch (operation) {
        case Operation::add: return {a.low + b.low, a.high + b.high};
        case Operation::subtract: return {a.low - b.high, a.high - b.low};
        case Operation::multiply:
        case Operation::gate: return product(a, b);
        case Operation::divide:
        case Operation::gated_divide:
            return b.low <= 0 && b.high >= 0 ? anything : product(a, {1 / b.high, 1 / b.low});
        case Operation::power:
        case Operation::clipped_power: return power(a, b);
        case Operation::sqrt:
        case Operation::clipped_sqrt: return power(a, {0.5, 0.5});
        case Operation::min: return {std::min(a.low, b.low), std::min(a.high, b.high)};
        case Operation::max: return {std::max(a.low, b.low), std::max(a.high, b.high)};
        case Operation::negate: return {-a.high, -a.low};
        case Operation::exp: return {std::exp(a.low), std::exp(a.high)};
        case Operation::log: return {std::log(std::max(a.low, 0.0)), std::log(a.high)};
        case Operation::abs: return magnitude(a);
        case Operation::sin: return cosine({a.low - quarter_turn, a.high - quarter_turn});
        case Operation::cos: return cosine(a);
        case Operation::tanh: return {std::tanh(a.low), std::tanh(a.high)};
        case Operation::step: return {double(a.low >= 0), double(a.high >= 0)};
        default: return a;
    }
    // clang-format on
}

}  // namespace kinest::reactor
