#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "framework/estimation/values/sheet_fit.hpp"

namespace kinest {

/// The unknowns of one group's noise, and their bounds.
struct NoiseBox {
    std::vector<std::size_t> unknowns;
    Vector lower, upper;
};

/// A sheet's share of what is minimised, from its index and all unknowns.
using SheetCost = std::function<double(std::size_t, ConstSpan)>;

/// Sets a group's unknowns from its residuals. That is their estimate where has_closed_form().
NoiseBox start_noise(const NoiseGroup& group, const std::vector<SheetFit>& fits, Vector& unknowns);

bool has_closed_form(const NoiseGroup& group, const std::vector<SheetFit>& fits);

/// Newton's method on differences, until a step would gain less than `tolerance`. Each sheet
/// depends on few unknowns, so the work grows in step with the data. Returns the last Hessian.
Matrix minimize_noise(const NoiseGroup& group, const std::vector<SheetFit>& fits,
                      const NoiseBox& box, const SheetCost& cost, double tolerance,
                      Vector& unknowns);

}  // namespace kinest
