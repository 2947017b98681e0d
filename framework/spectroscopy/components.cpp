#include "framework/spectroscopy/components.hpp"

#include <cmath>
#include <limits>
#include <numeric>

#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

using Indices = std::vector<std::size_t>;

constexpr double missing = std::numeric_limits<double>::quiet_NaN();
constexpr std::size_t most_components = 20;

Indices first_indices(std::size_t count) {
    Indices indices(count);
    std::iota(indices.begin(), indices.end(), 0);
    return indices;
}

/// Exact while that is cheap. Beyond, values at the level of the noise come out a little low.
Svd leading_terms(const Matrix& data) {
    const std::size_t side = std::min(data.rows(), data.columns());
    if (side > 400 || data.values().size() * side > 400'000'000)
        return truncated_svd(data, most_components);
    if (data.rows() < data.columns()) {
        Svd terms = leading_terms(transpose(data));
        std::swap(terms.left, terms.right);
        return terms;
    }
    Indices largest = first_indices(std::min(side, most_components));
    for (std::size_t& index : largest) index = side - 1 - index;
    const Matrix basis = select_columns(symmetric_eigensystem(cross(data, data)).vectors, largest);
    Svd terms = svd(multiply(data, basis));
    terms.right = multiply(basis, terms.right);
    return terms;
}

double autocorrelation(ConstSpan unit) { return dot(unit.first(unit.size() - 1), unit.subspan(1)); }

/// The root mean square, per degree of freedom, of what the first `rank` components leave.
double noise_after(const Components& found, std::size_t rank) {
    const double cells = double(found.scores.rows() - rank) * double(found.loadings.rows() - rank);
    if (cells == 0) return missing;
    const ConstSpan values = found.singular_values;
    // The difference is lost in rounding where the data has no noise.
    return std::sqrt(std::max(found.total_squares - squared_norm(values.first(rank)),
                              squared_norm(values.subspan(rank))) /
                     cells);
}

/// White noise reaches sd (sqrt(T) + sqrt(W)). Uneven or smoothed noise reaches further, so a
/// component must also run smoothly in time, or stand well apart from the next.
bool stands_out(const Components& found, std::size_t k) {
    const Vector& values = found.singular_values;
    const auto times = double(found.scores.rows()), wavelengths = double(found.loadings.rows());
    const double reach = noise_after(found, k + 1) *
                         (std::sqrt(times - double(k)) + std::sqrt(wavelengths - double(k)));
    if (values[k] <= 1e-6 * values.front() || values[k] < 1.2 * reach) return false;
    if (found.autocorrelations[k] > std::clamp(3.5 / std::sqrt(times), 0.4, 0.7)) return true;
    // A few noisy wavelengths give a cluster of rough components, the last of which stands apart.
    if (found.rank < k && autocorrelation(found.loadings.column(k)) < 0.7) return false;
    return k + 1 < values.size() && 2 * double(k + 1) <= std::min(times, wavelengths) &&
           values[k] > 2.5 * values[k + 1];
}

Components decompose(const Matrix& data) {
    Svd terms = leading_terms(data);
    Components found{.singular_values = std::move(terms.values),
                     .scores = std::move(terms.left),
                     .loadings = std::move(terms.right),
                     .total_squares = squared_norm(data.values())};
    const std::size_t count = found.singular_values.size();
    for (std::size_t k = 0; k < count; ++k) {
        const Span score = found.scores.column(k), loading = found.loadings.column(k);
        found.autocorrelations.push_back(autocorrelation(score));
        const double sign = std::copysign(
            1.0, std::ranges::max(loading, {}, [](double value) { return std::abs(value); }));
        for (double& value : score) value *= sign * found.singular_values[k];
        for (double& value : loading) value *= sign;
    }
    for (std::size_t k = 0; k < count; ++k)
        if (stands_out(found, k)) found.rank = k + 1;
    found.noise = noise_after(found, found.rank);
    return found;
}

/// Each gap starts as the mean of its nearest measured neighbours in time.
void bridge_gaps(Span trace) {
    const auto measured = [](double value) { return !std::isnan(value); };
    for (auto from = trace.begin(); from != trace.end();) {
        from = std::find_if_not(from, trace.end(), measured);
        const auto to = std::find_if(from, trace.end(), measured);
        const double after = to != trace.end() ? *to : from != trace.begin() ? from[-1] : 0;
        std::fill(from, to, from == trace.begin() ? after : (from[-1] + after) / 2);
        from = to;
    }
}

/// The rank grows a step at a time, so that the errors of the first filling do not become a
/// component of their own.
Components fill_and_decompose(const Matrix& data) {
    constexpr int rounds_per_rank = 8;
    Matrix filled = data;
    for (std::size_t j = 0; j < filled.columns(); ++j) bridge_gaps(filled.column(j));
    Components found = decompose(filled);
    for (std::size_t rank = 1; rank <= found.rank; ++rank) {
        for (int round = 0; round < rounds_per_rank; ++round) {
            const Matrix basis = leading_subspace(filled, rank + 2, 1);
            const Svd small = svd(cross(basis, filled));
            const Matrix left = multiply(basis, small.left);
            for (std::size_t j = 0; j < data.columns(); ++j)
                for (std::size_t i = 0; i < data.rows(); ++i) {
                    if (!std::isnan(data(i, j))) continue;
                    filled(i, j) = 0;
                    for (std::size_t k = 0; k < rank; ++k)
                        filled(i, j) += left(i, k) * small.values[k] * small.right(j, k);
                }
        }
        found = decompose(filled);
    }
    return found;
}

Matrix spread_rows(const Matrix& part, const Indices& rows, std::size_t count) {
    Matrix whole(count, part.columns(), missing);
    for (std::size_t k = 0; k < part.columns(); ++k)
        for (std::size_t i = 0; i < rows.size(); ++i) whole(rows[i], k) = part(i, k);
    return whole;
}

}  // namespace

Components principal_components(const Matrix& data) {
    Indices rows = first_indices(data.rows()), columns;
    for (std::size_t j = 0; j < data.columns(); ++j) {
        if (!std::isnan(squared_norm(data.column(j))))
            columns.push_back(j);
        else
            std::erase_if(rows, [&](std::size_t i) { return std::isnan(data(i, j)); });
    }
    if (columns.size() == data.columns()) return decompose(data);
    const std::size_t by_columns = columns.size() * data.rows(),
                      by_rows = rows.size() * data.columns();
    if (2 * std::max(by_columns, by_rows) <= data.values().size()) return fill_and_decompose(data);
    if (by_columns >= by_rows) {
        Components found = decompose(select_columns(data, columns));
        found.loadings = spread_rows(found.loadings, columns, data.columns());
        return found;
    }
    Components found = decompose(select_rows(data, rows));
    found.scores = spread_rows(found.scores, rows, data.rows());
    return found;
}

}  // namespace kinest
