#include "framework/spectroscopy/components.hpp"

#include <cmath>
#include <limits>
#include <numeric>

#include "framework/estimation/spectra/noise/columns.hpp"
#include "framework/estimation/spectra/noise/free_fit.hpp"
#include "framework/estimation/spectra/noise/outliers.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

using Indices = std::vector<std::size_t>;

constexpr double missing = std::numeric_limits<double>::quiet_NaN();
constexpr std::size_t most_components = 20;
/// Up to this shorter side, and this much work, the decomposition is exact.
constexpr std::size_t exact_side = 400, exact_work = 400'000'000;
/// Of the first singular value: a smaller one is rounding.
constexpr double rounding_share = 1e-6;
/// How far a component must lie above the reach of white noise; and, unless it is smooth, the next.
constexpr double above_noise = 1.2, above_next = 2.5;
/// The autocorrelation of a smooth score is this many standard errors, but within these limits.
constexpr double smooth_errors = 3.5, least_smooth = 0.4, clearly_smooth = 0.7;
/// The noise is uneven where its upper tail is this many times its lower one, beyond chance.
constexpr double uneven_tail = 0.03, uneven_ratio = 1.5, uneven_errors = 5;
/// The upper quartile of the absolute second difference of values of unit variance.
constexpr double upper_quartile = 0.75, quartile_bend = 2.818;
constexpr std::size_t least_bends = 8, sampled_bends = 200;

Indices first_indices(std::size_t count) {
    Indices indices(count);
    std::iota(indices.begin(), indices.end(), 0);
    return indices;
}

/// Exact while that is cheap. Beyond, values at the level of the noise come out a little low.
Svd leading_terms(const Matrix& data) {
    const std::size_t side = std::min(data.rows(), data.columns());
    if (side > exact_side || data.values().size() * side > exact_work)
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

/// The autocorrelation from which a score counts as smooth. The last components show that of the
/// noise. An instrument whose noise is uneven or has a memory also wanders a little.
double smooth_limit(const Components& found) {
    const auto times = double(found.scores.rows());
    const double chance =
        std::clamp(smooth_errors / std::sqrt(times), least_smooth, clearly_smooth);
    const ConstSpan last =
        ConstSpan(found.autocorrelations).last(found.autocorrelations.size() / 2);
    const double memory =
        last.size() < most_components / 2 ? 0 : median({last.begin(), last.end()});
    if (memory > chance / 2) return memory + (1 - memory) * clearly_smooth;
    return found.weighted ? clearly_smooth : chance;
}

/// White noise reaches sd (sqrt(T) + sqrt(W)). Uneven or smoothed noise reaches further, so a
/// component must also run smoothly in time, or stand well apart from the next.
bool stands_out(const Components& found, std::size_t k) {
    const Vector& values = found.singular_values;
    const auto times = double(found.scores.rows()), wavelengths = double(found.loadings.rows());
    const double reach = noise_after(found, k + 1) *
                         (std::sqrt(times - double(k)) + std::sqrt(wavelengths - double(k)));
    if (values[k] <= rounding_share * values.front() || values[k] < above_noise * reach)
        return false;
    if (found.autocorrelations[k] > smooth_limit(found)) return true;
    // A few noisy wavelengths give a cluster of rough components, the last of which stands apart.
    if (found.rank < k && autocorrelation(found.loadings.column(k)) < clearly_smooth) return false;
    return k + 1 < values.size() && 2 * double(k + 1) <= std::min(times, wavelengths) &&
           values[k] > above_next * values[k + 1];
}

Components decompose(const Matrix& data, bool weighted) {
    Svd terms = leading_terms(data);
    Components found{.singular_values = std::move(terms.values),
                     .scores = std::move(terms.left),
                     .loadings = std::move(terms.right),
                     .total_squares = squared_norm(data.values()),
                     .weighted = weighted};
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
Components fill_and_decompose(const Matrix& data, bool weighted) {
    constexpr int rounds_per_rank = 8;
    Matrix filled = data;
    for (std::size_t j = 0; j < filled.columns(); ++j) bridge_gaps(filled.column(j));
    Components found = decompose(filled, weighted);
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
        found = decompose(filled, weighted);
    }
    return found;
}

Matrix spread_rows(const Matrix& part, const Indices& rows, std::size_t count) {
    Matrix whole(count, part.columns(), missing);
    for (std::size_t k = 0; k < part.columns(); ++k)
        for (std::size_t i = 0; i < rows.size(); ++i) whole(rows[i], k) = part(i, k);
    return whole;
}

Components components_of(const Matrix& data, bool weighted) {
    Indices rows = first_indices(data.rows()), columns;
    for (std::size_t j = 0; j < data.columns(); ++j) {
        if (!std::isnan(squared_norm(data.column(j))))
            columns.push_back(j);
        else
            std::erase_if(rows, [&](std::size_t i) { return std::isnan(data(i, j)); });
    }
    if (columns.size() == data.columns()) return decompose(data, weighted);
    const std::size_t by_columns = columns.size() * data.rows(),
                      by_rows = rows.size() * data.columns();
    if (2 * std::max(by_columns, by_rows) <= data.values().size())
        return fill_and_decompose(data, weighted);
    if (by_columns >= by_rows) {
        Components found = decompose(select_columns(data, columns), weighted);
        found.loadings = spread_rows(found.loadings, columns, data.columns());
        return found;
    }
    Components found = decompose(select_rows(data, rows), weighted);
    found.scores = spread_rows(found.scores, rows, data.rows());
    return found;
}

/// Each wavelength's noise over the typical one, from second differences in time; none where it is
/// even.
Vector uneven_deviations(const Matrix& data) {
    if (data.rows() < least_bends + 2) return {};
    const Indices rows = spread_indices(data.rows() - 2, sampled_bends);
    Vector deviations, live;
    for (std::size_t l = 0; l < data.columns(); ++l) {
        Vector bends;
        for (const std::size_t t : rows) {
            const double bend = std::abs(data(t, l) - 2 * data(t + 1, l) + data(t + 2, l));
            if (!std::isnan(bend)) bends.push_back(bend);
        }
        deviations.push_back(
            bends.size() < least_bends ? 0 : quantile(bends, upper_quartile) / quartile_bend);
        if (deviations.back() > 0) live.push_back(deviations.back());
    }
    const double quiet = quantile(live, uneven_tail), typical = median(live);
    const double chance = std::exp(uneven_errors / std::sqrt(double(rows.size())));
    if (!(quantile(live, 1 - uneven_tail) > uneven_ratio * chance * quiet)) return {};
    for (double& value : deviations) value = value > 0 ? std::max(value, quiet) / typical : 1;
    return deviations;
}

/// A block's spectra as they are counted.
struct Screened {
    Matrix values;
    Indices rows;
    Vector deviations;
    std::size_t outliers = 0;

    explicit Screened(const SpectraBlock& block) {
        std::vector<Outlier> found = find_outliers(block, *block.absorbance);
        if (too_many(found, block)) found.clear();
        outliers = found.size();
        rows = good_rows(found, block.times.size());
        values = *without_outliers(block, found, nullptr).absorbance;
        deviations = uneven_deviations(values);
        if (weighted()) scale_columns(values, reciprocals(deviations));
    }

    [[nodiscard]] bool weighted() const { return !deviations.empty(); }
};

}  // namespace

Components principal_components(const Matrix& data) {
    return components_of(data, /*weighted=*/false);
}

CountedComponents count_components(const SpectraBlock& block) {
    const Screened screened(block);
    CountedComponents out{components_of(screened.values, screened.weighted())};
    out.outliers = screened.outliers;
    out.plain_singular_values = out.weighted || out.outliers > 0
                                    ? principal_components(*block.absorbance).singular_values
                                    : out.singular_values;
    out.scores = spread_rows(out.scores, screened.rows, block.times.size());
    if (out.weighted) scale_rows(out.loadings, screened.deviations);
    return out;
}

std::size_t rank_beyond_baseline(const SpectraBlock& block) {
    Screened screened(block);
    Matrix shapes =
        side_by_side(Matrix(block.wavelengths.size(), 1, 1), as_column(block.wavelengths));
    if (screened.weighted()) scale_rows(shapes, reciprocals(screened.deviations));
    shapes = orthonormal_range(shapes);
    for (std::size_t l = 0; block.missing_cells > 0 && l < shapes.rows(); ++l)
        bridge_gaps(screened.values.column(l));
    add_outer(screened.values, -1, multiply(screened.values, shapes), shapes);
    return components_of(screened.values, screened.weighted()).rank;
}

}  // namespace kinest
