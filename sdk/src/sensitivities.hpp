#pragma once

#include "kinest/system.hpp"

namespace kinest {

/// The size of the `work` that sensitivity_rates() needs.
std::size_t sensitivity_work(const Layout& layout);

/// Writes (df/dx) dx/dp + df/dp for each parameter in turn, given the values of Layout::jacobian.
void sensitivity_rates(const Layout& layout, ConstSpan jacobian, ConstSpan sensitivities,
                       Span rates, Span work);

}  // namespace kinest
