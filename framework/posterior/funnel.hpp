#pragma once

#include <optional>
#include <vector>

#include "framework/estimation/spread_term.hpp"

namespace kinest {

/// A small spread draws the runs' values together, and a large one sets their common value free: a
/// funnel, which no ellipsoid fits. This takes a point as it would lie under the fitted spreads to
/// its like place under others, by the linearisation about one minimum.
class Funnel {
public:
    struct Moved {
        Vector x;
        /// The logarithm of the factor by which volumes grow on the way.
        double log_growth = 0;
    };

    /// `centre` and `precision` are in coordinates of the `free` parameters.
    Funnel(Vector centre, Matrix precision);

    /// `slopes` are the derivatives of the `free` parameters by their coordinates.
    void add_spread(const Variation& variation, ConstSpan parameters,
                    const std::vector<std::size_t>& free, ConstSpan slopes);

    /// `x` is followed by the logarithm of each spread. Nothing where those are out of all range.
    [[nodiscard]] std::optional<Moved> move(ConstSpan x) const;

private:
    /// Half the curvature and half the gradient of the summed squares of the runs' offsets.
    struct Offsets {
        double fitted_spread = 0;
        Matrix curvature;
        Vector gradient;
    };

    Vector centre_;
    /// With its upper Cholesky factor.
    Matrix precision_, factor_;
    std::vector<Offsets> spreads_;
};

}  // namespace kinest
