#include "framework/estimation/spectra/noise/factors.hpp"

#include <cmath>

#include "framework/estimation/spectra/noise/columns.hpp"

namespace kinest {
namespace {

/// Subspace iteration finds the last of its vectors poorly.
constexpr std::size_t spare_vectors = 2;
/// This many eigenvalues must remain to say where their edge is.
constexpr std::size_t least_remaining = 3;
/// Of the total: an eigenvalue this small is rounding.
constexpr double rounding_share = 1e-13;
/// Tracy and Widom's law: the largest eigenvalue passes the edge by this many of its scales once
/// in a few thousand times.
constexpr double edge_scales = 4;

/// Eigenvalues in descending order.
Eigensystem leading_eigensystem(const Matrix& gram, std::size_t count) {
    const Matrix basis = leading_subspace(gram, count + spare_vectors, 1);
    const Eigensystem small = symmetric_eigensystem(cross(basis, multiply(gram, basis)));
    std::vector<std::size_t> order;
    for (std::size_t j = small.values.size(); j-- > 0;) order.push_back(j);
    return {{small.values.rbegin(), small.values.rend()},
            multiply(basis, select_columns(small.vectors, order))};
}

/// For `count` eigenvalues with this sum and sum of squares, from `samples` samples.
double edge_of(double sum, double squares, double count, double samples) {
    const double average = sum / count;
    const double aspect = std::max(squares / count / (average * average) - 1, count / samples);
    const double root = std::sqrt(aspect);
    const double scatter = root * std::pow(count * (1 + root), -2.0 / 3);
    return average * (1 + root) * (1 + root) * (1 + edge_scales * scatter);
}

}  // namespace

Factors find_factors(const Matrix& x, const FactorSearch& search) {
    const auto [size, samples] = std::minmax(search.free_rows, search.free_columns);
    if (size <= least_remaining || search.most == 0) return {Matrix(x.columns(), 0), {}};
    const std::size_t most = std::min(search.most, size - least_remaining);
    const bool wide = x.columns() > x.rows();
    const Matrix turned = wide ? transpose(x) : Matrix();
    const Matrix gram = wide ? cross(turned, turned) : cross(x, x);
    Eigensystem leading = leading_eigensystem(gram, most);

    // Factors hide one another, so the last that stands out decides.
    const double total = squared_norm(x.values());
    std::size_t count = 0;
    Matrix rest = gram;
    double sum = total;
    for (std::size_t k = 0; k < most && leading.values[k] > rounding_share * total; ++k) {
        const Matrix vector = as_column(leading.vectors.column(k));
        add_outer(rest, -leading.values[k], vector, vector);
        sum = std::max(sum - leading.values[k], rounding_share * total);
        const double edge = edge_of(sum, squared_norm(rest.values()), double(size - k - 1),
                                    double(samples - k - 1));
        if (k < search.least || leading.values[k] > search.margin * edge) count = k + 1;
    }
    leading.values.resize(count);
    Factors out{first_columns(leading.vectors, count), leading.values};
    if (!wide) return out;
    out.directions = multiply(turned, out.directions);
    for (std::size_t k = 0; k < count; ++k)
        scale(out.directions.column(k), 1 / std::sqrt(out.squares[k]));
    return out;
}

}  // namespace kinest
