#include "projection.hpp"

#include <cmath>
#include <limits>
#include <optional>

#include "kinest/toolkit/box_qp.hpp"

namespace kinest::published {
namespace {

/// Residuals of exact data are kept above this share of the variance, so that ratios exist.
constexpr double rounding_share = 1e-12;
constexpr double infinity = std::numeric_limits<double>::infinity();

void subtract_product(Matrix& from, const Matrix& profiles, const Matrix& spectra) {
    for (std::size_t l = 0; l < from.columns(); ++l) {
        for (std::size_t k = 0; k < profiles.columns(); ++k) {
            add_scaled(from.column(l), -spectra(l, k), profiles.column(k));
        }
    }
}

/// Zeroes the missing cells, and marks the rows that had any.
std::vector<bool> clear_gaps(Matrix& cells) {
    std::vector<bool> gaps(cells.rows());
    for (std::size_t l = 0; l < cells.columns(); ++l) {
        const Span column = cells.column(l);
        if (!std::isnan(squared_norm(column))) continue;
        for (std::size_t i = 0; i < column.size(); ++i) {
            if (!std::isnan(column[i])) continue;
            column[i] = 0;
            gaps[i] = true;
        }
    }
    return gaps;
}

Matrix measured_gram(const Matrix& residuals, std::size_t row, const Matrix& spectra) {
    std::vector<std::size_t> measured;
    for (std::size_t l = 0; l < residuals.columns(); ++l) {
        if (!std::isnan(residuals(row, l))) measured.push_back(l);
    }
    const Matrix seen = select_rows(spectra, measured);
    return cross(seen, seen);
}

}  // namespace

Matrix model_residuals(const SpectraView& block, const Decomposition& fit) {
    Matrix residuals = *block.absorbance;
    subtract_product(residuals, fit.model, fit.spectra);
    subtract_product(residuals, fit.unwanted_profiles, fit.unwanted_spectra);
    return residuals;
}

Matrix project(const Matrix& residuals, const Matrix& spectra, const Matrix* model) {
    Matrix filled = residuals;
    const std::vector<bool> gaps = clear_gaps(filled);
    const Matrix right_sides = transpose(multiply(filled, spectra));
    const std::size_t species = spectra.columns();
    BoxQp complete(cross(spectra, spectra));
    Vector lower(species, -infinity);
    const Vector upper(species, infinity);
    Matrix shifts(species, residuals.rows());
    for (std::size_t i = 0; i < residuals.rows(); ++i) {
        for (std::size_t k = 0; model != nullptr && k < species; ++k) {
            lower[k] = -std::max(0.0, (*model)(i, k));
        }
        std::optional<BoxQp> partial;
        if (gaps[i]) partial.emplace(measured_gram(residuals, i, spectra));
        (partial ? *partial : complete)
            .solve(right_sides.column(i), lower, upper, shifts.column(i));
    }
    return transpose(shifts);
}

FreeConcentrations free_concentrations(const SpectraView& block, const Decomposition& fit) {
    Matrix residuals = model_residuals(block, fit);
    const Matrix shifts = project(residuals, fit.spectra);
    subtract_product(residuals, shifts, fit.spectra);
    clear_gaps(residuals);
    const auto cells = double(fit.cells);
    const double squares =
        std::max(squared_norm(residuals.values()), rounding_share * cells * total_variance(fit));
    const auto rank = double(numerical_rank(fit.spectra));
    const double freedom = cells - rank * (double(residuals.rows() + residuals.columns()) - rank);
    return {
        freedom >= 1 ? squares / freedom : total_variance(fit), squares / cells,
        squared_norm(shifts.values()) / double(std::max<std::size_t>(1, shifts.values().size()))};
}

Vector mean_square_shifts(const Decomposition& fit) {
    Vector result;
    for (std::size_t k = 0; k < fit.model.columns(); ++k) {
        Vector shift(fit.concentrations.column(k).begin(), fit.concentrations.column(k).end());
        add_scaled(shift, -1, fit.model.column(k));
        result.push_back(squared_norm(shift) / double(shift.size()));
    }
    return result;
}

double mean_square_spectra(const Decomposition& fit) {
    return squared_norm(fit.spectra.values()) / double(fit.spectra.rows());
}

double total_variance(const Decomposition& fit) {
    return std::max(fit.model_squares / double(fit.cells), fit.variances.device);
}

}  // namespace kinest::published
