#pragma once

#include <array>
#include <cstddef>

#include "kinest/matrix.hpp"

namespace kinest::discretizers {

/// The polynomial through the start of the interval [0, 1] and its collocation points.
class Scheme {
public:
    static constexpr std::size_t max_points = 5;
    /// One value for the start, then one per point.
    using Weights = std::array<double, max_points + 1>;

    /// Radau's points include the interval's end, and Legendre's do not.
    Scheme(bool radau, std::size_t points);

    [[nodiscard]] std::size_t points() const { return points_; }
    /// Node 0 is the start, and the others are the points.
    [[nodiscard]] double node(std::size_t index) const { return nodes_[index]; }

    /// What each node's value adds to the polynomial's value, or to its slope, at `share`.
    [[nodiscard]] Weights values(double share) const;
    [[nodiscard]] Weights slopes(double share) const;
    [[nodiscard]] const Weights& slopes_at_node(std::size_t index) const { return slopes_[index]; }

    /// The largest error inside the interval, for a defect of 1 in the slope at its start.
    [[nodiscard]] double error_constant() const { return error_constant_; }

private:
    std::size_t points_;
    Weights nodes_{};
    Weights denominators_{};
    std::array<Weights, max_points + 1> slopes_{};
    double error_constant_ = 0;
};

}  // namespace kinest::discretizers
