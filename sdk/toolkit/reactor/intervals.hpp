#pragma once

#include <initializer_list>

#include "kinest/toolkit/formula_graph.hpp"

// Interval arithmetic, without directed rounding: it guides a search, and proves nothing.
namespace kinest::reactor {

struct Range {
    double low = 0, high = 0;
};

/// Ignores NaN, such as that of 0 times infinity.
Range spanning(std::initializer_list<double> values);
Range product(Range a, Range b);
Range magnitude(Range a);

/// All that the operation can give for operands within these ranges.
Range enclose(formula::Operation operation, Range a, Range b);

}  // namespace kinest::reactor
