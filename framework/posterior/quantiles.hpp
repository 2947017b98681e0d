#pragma once

#include <array>

#include "kinest/matrix.hpp"

namespace kinest {

/// The distribution of some draws. Those that are NaN are left out, and without any every answer
/// is NaN.
class Quantiles {
public:
    explicit Quantiles(Vector values);

    /// The value with this share of the distribution below it.
    [[nodiscard]] double at(double share) const;
    /// The central interval.
    [[nodiscard]] std::array<double, 2> interval(double confidence) const {
        return {at((1 - confidence) / 2), at((1 + confidence) / 2)};
    }
    [[nodiscard]] double mean() const;
    [[nodiscard]] double deviation() const;

private:
    Vector sorted_;
};

}  // namespace kinest
