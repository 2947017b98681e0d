#pragma once

#include <cstddef>
#include <memory>

#include "common/accuracy.hpp"
#include "common/integration/method.hpp"

// Backward differentiation formulas from SUNDIALS, for a `y` of `columns` columns.
namespace kinest::discretizers {

/// For stiff differential equations that Bdf does not suit, or fails on.
std::unique_ptr<Method> make_cvodes(Equations& equations, ErrorWeights& weights,
                                    std::size_t columns);

/// For systems with algebraic states.
std::unique_ptr<Method> make_idas(Equations& equations, ErrorWeights& weights, std::size_t columns);

}  // namespace kinest::discretizers
