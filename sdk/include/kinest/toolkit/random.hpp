#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "kinest/matrix.hpp"

namespace kinest {

/// Seeded draws that do not depend on the standard library. Give each task its own `stream`.
class Random {
public:
    explicit Random(std::uint64_t seed, std::uint64_t stream = 0);

    /// In (0, 1).
    double uniform();
    double uniform(double low, double high) { return low + (high - low) * uniform(); }
    /// From 0 to `count` - 1.
    std::size_t index(std::size_t count);
    double normal();
    /// Adds normal noise of that standard deviation to every value.
    void add_noise(Span values, double deviation);

private:
    std::uint64_t next();
    std::array<std::uint64_t, 4> state_{};
};

}  // namespace kinest
