#pragma once

#include <string>

#include "kinest/toolkit/formula_scope.hpp"

namespace kinest::formula {

/// A number as a formula writes it, which may stand for a quantity of any dimension.
Quantity literal(Graph& graph, double value);

/// What is known of the dimension of an operation's result; its term is left unset. `conflict`
/// receives a phrase such as "adds ..." where the declared units do not allow the operation.
Quantity infer(const Graph& graph, Operation operation, const Quantity& a, const Quantity& b,
               std::string& conflict);

/// Whether declared units show that `quantity` does not have that dimension.
bool contradicts(const Quantity& quantity, const Dimension& dimension);

}  // namespace kinest::formula
