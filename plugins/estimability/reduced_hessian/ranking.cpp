#include "ranking.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kinest/toolkit/linalg.hpp"

namespace kinest {

namespace {

/// Eigenvalues below this share of the largest are rounding, and so is any choice of their vectors.
constexpr double null_share = 1e-11;
/// Parameters that enter only as a product tie, but for the errors of integration and of the fit.
constexpr double tie_share = 1e-2;

/// Each parameter's part in the space of columns `from` to `to`, whatever basis they are of it.
Vector parts_in(const Matrix& vectors, std::size_t from, std::size_t to) {
    std::vector<std::size_t> columns(to - from);
    std::iota(columns.begin(), columns.end(), from);
    const Matrix basis = transpose(svd(select_columns(vectors, columns)).left);
    Vector parts;
    for (std::size_t row = 0; row < vectors.rows(); ++row)
        parts.push_back(squared_norm(basis.column(row)));
    return parts;
}

/// Of parameters that tie, the one declared last counts as the least estimable.
std::size_t least_estimable(const Vector& parts) {
    const double largest = std::ranges::max(parts);
    std::size_t row = parts.size() - 1;
    while (row > 0 && parts[row] < (1 - tie_share) * largest) --row;
    return row;
}

}  // namespace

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
    const auto nulls = std::size_t(std::ranges::count_if(
        system.values, [&](double value) { return value <= null_share * system.values.back(); }));
    HessianRanking out{std::vector<std::size_t>(count), Vector(count)};
    for (std::size_t j = 0; j < count; ++j) {
        const std::size_t end = std::max(nulls, j + 1);
        const std::size_t pivot = least_estimable(parts_in(vectors, j, end));
        for (std::size_t other = j + 1; other < end; ++other) {
            if (std::abs(vectors(pivot, other)) > std::abs(vectors(pivot, j)))
                std::ranges::swap_ranges(vectors.column(j), vectors.column(other));
        }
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
