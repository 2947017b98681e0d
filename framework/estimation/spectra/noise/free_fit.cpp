#include "framework/estimation/spectra/noise/free_fit.hpp"

#include <cmath>

#include "framework/estimation/spectra/noise/columns.hpp"
#include "framework/estimation/spectra/noise/outliers.hpp"
#include "framework/estimation/term.hpp"

namespace kinest {
namespace {

using Rows = std::vector<std::size_t>;

/// Where gaps hide a component, its loading goes to zero.
constexpr double gap_ridge = 1e-9;
/// Each round leaves the share of the error that is missing of the row.
constexpr int filling_rounds = 4;
/// Wavelengths beyond the components, below which a baseline is not sought.
constexpr std::size_t spare_for_baseline = 6;

std::size_t place_of(const Rows& rows, std::size_t row) {
    return std::size_t(std::ranges::lower_bound(rows, row) - rows.begin());
}

void find_gaps(const SpectraBlock& block, const std::vector<Outlier>& outliers, const Rows& rows,
               FreeFit& fit) {
    fit.gaps.resize(block.wavelengths.size());
    for (std::size_t l = 0; block.missing_cells > 0 && l < fit.gaps.size(); ++l) {
        for (std::size_t t = 0; t < rows.size(); ++t) {
            if (std::isnan(fit.residuals(t, l))) fit.gaps[l].push_back(t);
        }
    }
    for (const Outlier& outlier : outliers) {
        if (outlier.column) fit.gaps[*outlier.column].push_back(place_of(rows, outlier.row));
    }
}

void clear_gaps(FreeFit& fit) {
    for (std::size_t l = 0; l < fit.gaps.size(); ++l) {
        for (const std::size_t t : fit.gaps[l]) fit.residuals(t, l) = 0;
    }
}

/// Leaves the data in `residuals`, with zeros in the gaps.
FreeFit regress(const SpectraBlock& block, const BlockModel& model,
                const std::vector<Outlier>& outliers, const Rows& rows) {
    FreeFit fit{
        .times = gather(block.times, rows),
        .wavelengths = block.wavelengths,
        .basis = orthonormal_range(select_rows(model.profiles, rows)),
        .residuals = outliers.empty() ? *block.absorbance : select_rows(*block.absorbance, rows)};
    find_gaps(block, outliers, rows, fit);
    clear_gaps(fit);
    Matrix loadings = cross(fit.basis, fit.residuals);
    for (std::size_t l = 0; l < fit.gaps.size(); ++l) {
        if (fit.gaps[l].empty()) continue;
        const Matrix lost = select_rows(fit.basis, fit.gaps[l]);
        Matrix gram = identity(lost.columns());
        scale(gram.values(), 1 + gap_ridge);
        add_scaled(gram.values(), -1, cross(lost, lost).values());
        if (Cholesky cholesky; cholesky.factor(gram)) cholesky.solve(loadings.column(l));
    }
    fit.loadings = transpose(loadings);
    return fit;
}

/// The combinations of the profiles that give the basis.
Matrix combinations(Matrix profiles, const Matrix& basis) {
    Vector factors;
    for (std::size_t k = 0; k < profiles.columns(); ++k) {
        const double norm = std::sqrt(squared_norm(profiles.column(k)));
        factors.push_back(norm > 0 ? 1 / norm : 0);
    }
    scale_columns(profiles, factors);
    Matrix out = least_squares(cross(basis, profiles), identity(basis.columns()));
    scale_rows(out, factors);
    return out;
}

void fill_gaps(FreeFit& fit) {
    Vector weights;
    for (std::size_t l = 0; l < fit.gaps.size(); ++l) {
        const double squares = squared_norm(fit.residuals.column(l));
        weights.push_back(fit.resolutions[l] > 0 && squares > 0 ? 1 / std::sqrt(squares) : 0);
    }
    Matrix shapes = side_by_side(fit.loadings, baseline_shapes(fit));
    scale_rows(shapes, weights);
    const Matrix span = orthonormal_range(shapes);
    // With no wavelength to spare, a row says nothing about its gaps.
    if (2 * span.columns() > span.rows()) return;
    Matrix dual = span;
    scale_rows(dual, weights);
    Matrix scores = multiply(fit.residuals, dual);
    for (int round = 0; round < filling_rounds; ++round) {
        for (std::size_t l = 0; l < fit.gaps.size(); ++l) {
            for (const std::size_t t : weights[l] > 0 ? fit.gaps[l] : Rows()) {
                double change = -fit.residuals(t, l);
                for (std::size_t k = 0; k < span.columns(); ++k)
                    change += scores(t, k) * span(l, k) / weights[l];
                fit.residuals(t, l) += change;
                for (std::size_t k = 0; k < span.columns(); ++k)
                    scores(t, k) += change * dual(l, k);
            }
        }
    }
}

double fitted_value(const FreeFit& fit, std::size_t t, std::size_t l) {
    double value = fit.residuals(t, l);
    for (std::size_t k = 0; k < fit.basis.columns(); ++k)
        value += fit.basis(t, k) * fit.loadings(l, k);
    return value;
}

}  // namespace

Matrix residuals_without(const SpectraBlock& block, const BlockModel& model,
                         const std::vector<Outlier>& outliers, const FreeFit& fit) {
    const Rows rows = good_rows(outliers, block.times.size());
    const Matrix basis =
        multiply(model.profiles, combinations(select_rows(model.profiles, rows), fit.basis));
    Matrix residuals = *block.absorbance;
    add_outer(residuals, -1, basis, fit.loadings);
    // A cell that was left out is only foretold, and at the fast start of a reaction poorly.
    const Vector leverages = row_squares(basis);
    for (const Outlier& outlier : outliers) {
        if (!outlier.column) continue;
        residuals(outlier.row, *outlier.column) *=
            std::sqrt(std::max(1 - leverages[outlier.row], 0.0));
    }
    return residuals;
}

FreeFit fit_freely(const SpectraBlock& block, const BlockModel& model,
                   const std::vector<Outlier>& outliers) {
    const Rows rows = good_rows(outliers, block.times.size());
    FreeFit fit = regress(block, model, outliers, rows);
    add_outer(fit.residuals, -1, fit.basis, fit.loadings);
    clear_gaps(fit);
    fit.resolutions = resolutions(*block.absorbance);
    if (!std::ranges::all_of(fit.gaps, &Rows::empty)) fill_gaps(fit);
    const Matrix to_basis = combinations(select_rows(model.profiles, rows), fit.basis);
    for (const Matrix& derivative : model.derivatives)
        fit.effects.push_back(
            orthogonal_part(multiply(select_rows(derivative, rows), to_basis), fit.basis));
    fit.drift_spectrum = model.drift_spectrum;
    fit.smoothed = block.smoothed;
    return fit;
}

Matrix baseline_shapes(const FreeFit& fit) {
    const std::size_t count = fit.wavelengths.size();
    if (count < fit.basis.columns() + spare_for_baseline) return {count, 0};
    Matrix shapes(count, 2, 1);
    const double first = fit.wavelengths.front(), last = fit.wavelengths.back();
    for (std::size_t l = 0; l < count; ++l)
        shapes(l, 1) = (2 * fit.wavelengths[l] - first - last) / (last - first);
    return shapes;
}

SpectraBlock without_outliers(const SpectraBlock& block, const std::vector<Outlier>& outliers,
                              const FreeFit* fit) {
    SpectraBlock out = block;
    if (outliers.empty()) return out;
    const Rows rows = good_rows(outliers, block.times.size());
    Matrix values = select_rows(*block.absorbance, rows);
    for (const Outlier& spike : outliers) {
        if (!spike.column) continue;
        const std::size_t t = place_of(rows, spike.row), l = *spike.column;
        values(t, l) = fit != nullptr ? fitted_value(*fit, t, l)
                                      : (*block.absorbance)(spike.row > 0 ? spike.row - 1 : 1, l);
    }
    out.times = gather(block.times, rows);
    if (block.missing_cells > 0) {
        out.missing_cells = std::size_t(
            std::ranges::count_if(values.values(), [](double it) { return std::isnan(it); }));
    }
    out.absorbance = std::make_shared<const Matrix>(std::move(values));
    return out;
}

}  // namespace kinest
