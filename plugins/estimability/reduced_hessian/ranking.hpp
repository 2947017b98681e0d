#pragma once

#include <cstddef>
#include <vector>

#include "kinest/matrix.hpp"

namespace kinest {

struct HessianRanking {
    /// The most estimable first.
    std::vector<std::size_t> order;
    /// Of the scaled information, in descending order.
    Vector eigenvalues;

    /// How many of the first parameters promise relative errors below `tolerance` on average.
    [[nodiscard]] std::size_t promising(double tolerance) const;
};

/// Gaussian elimination on the eigenvectors of J'J, with each column of J scaled by its size.
HessianRanking rank_by_hessian(Matrix sensitivities, ConstSpan sizes);

}  // namespace kinest
