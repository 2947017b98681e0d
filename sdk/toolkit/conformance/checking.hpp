#pragma once

#include <functional>
#include <limits>
#include <string>

#include "kinest/toolkit/conformance.hpp"

namespace kinest::conformance {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// Fails the running check unless `condition` holds.
void require(bool condition, const std::string& failure);
void require_near(double found, double expected, double tolerance, const std::string& what);
void require_pattern(const Pattern& pattern, std::size_t rows, std::size_t columns,
                     const std::string& what);

/// Runs one check and records it. True if it passed.
bool run(Checks& checks, std::string name, const std::function<void()>& body);

Matrix to_dense(const Pattern& pattern, ConstSpan values, std::size_t rows, std::size_t columns);

/// A function's claimed Jacobian at one point.
struct Claim {
    std::function<Vector(const Vector&)> function;
    Vector at;
    /// For each argument, the size that steps are a share of.
    Vector sizes;
    Matrix jacobian;
    /// Names the entry in a failure.
    std::function<std::string(std::size_t row, std::size_t column)> entry;
    /// The function's own relative error.
    double noise = 1e-14;
};

/// Compares with central differences, wherever those exist and agree with each other.
void require_derivatives(const Claim& claim);

}  // namespace kinest::conformance
