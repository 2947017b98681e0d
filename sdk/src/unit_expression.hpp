#pragma once

#include <string>
#include <vector>

#include "kinest/error.hpp"

namespace kinest {

/// A unit's name to some power, or, where the name is empty, a number.
struct UnitFactor {
    std::string name;
    double exponent = 1;
    double number = 1;
};

/// Splits a unit such as "L/mol/min", "1/(M*s)", "M^-1 s^-1" or "dm³ mol⁻¹". Throws InputError.
std::vector<UnitFactor> split_unit(const std::string& unit, const Location& where);

}  // namespace kinest
