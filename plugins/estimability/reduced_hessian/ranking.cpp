#include "ranking.hpp"

#include <cmath>
#include <numeric>

#include "kinest/toolkit/linalg.hpp"

namespace kinest {

std::size_t HessianRanking::promising(double tolerance) const {
    double variances = 0;
    for (std::size_t k = 0; k < eigenvalues.size(); ++k) {
        variances += 1 / eigenvalues[k];
        if (!(variances < double(k + 1) * tolerance * tolerance)) return k;
    }
    return eigenvalues.size();
}

HessianRanking rank_by_hessian(Matrix sensitivities, ConstSpan sizes) {
    const std::size_t count = sizes.size();
    for (std::size_t j = 0; j < count; ++j) {
        for (double& value : sensitivities.column(j)) value *= sizes[j];
    }
    Eigensystem system = symmetric_eigensystem(cross(sensitivities, sensitivities));
    Matrix& vectors = system.vectors;
    std::vector<std::size_t> unused(count);
    // Of parameters that tie, the one declared last counts as the least estimable.
    std::iota(unused.rbegin(), unused.rend(), 0);
    HessianRanking out{std::vector<std::size_t>(count), Vector(count)};
    for (std::size_t j = 0; j < count; ++j) {
        const std::size_t pivot = *std::ranges::max_element(
            unused, {}, [&](std::size_t row) { return float(std::abs(vectors(row, j))); });
        std::erase(unused, pivot);
        for (std::size_t later = j + 1; later < count; ++later) {
            add_scaled(vectors.column(later), -vectors(pivot, later) / vectors(pivot, j),
                       vectors.column(j));
        }
        out.order[count - 1 - j] = pivot;
        out.eigenvalues[count - 1 - j] = std::max(system.values[j], 0.0);
    }
    return out;
}

}  // namespace kinest
