#include "dependences.hpp"

#include <cmath>

#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/normal_noise.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// A combination of columns is constant if it scatters by at most this many times what their
/// rounding explains. The variance of rounding is a twelfth of the step's square.
constexpr double rounding_margin = 2;
/// The step of numbers that show no rounding, as a share of the largest.
constexpr double finest_step = 1e-7;
/// A column takes part in a combination from this share of the largest weight.
constexpr double notable_weight = 0.01;
/// Samples beyond the columns' number, without which the determinant can be fitted to zero.
constexpr std::size_t spare_samples = 3;

/// The samples that have every column; each column is centred and counted in its rounding steps.
Matrix complete_samples(const Cells& cells, const std::vector<std::size_t>& columns) {
    Matrix table(cells.row_count, cells.column_count);
    std::vector<std::size_t> counts(cells.row_count), complete;
    for (std::size_t cell = 0; cell < cells.size(); ++cell) {
        table(cells.rows[cell], cells.columns[cell]) = cells.measured[cell];
        if (++counts[cells.rows[cell]] == columns.size()) complete.push_back(cells.rows[cell]);
    }
    table = select_rows(select_columns(table, columns), complete);
    for (std::size_t j = 0; j < table.columns(); ++j) {
        const Span column = table.column(j);
        double mean = 0, step = rounding_step(column);
        for (const double value : column) {
            mean += value / double(column.size());
            step = std::max(step, finest_step * std::abs(value));
        }
        for (double& value : column) value = step > 0 ? (value - mean) / step : 0;
    }
    return table;
}

/// The weights of a combination that is constant but for rounding, or none.
Vector constant_combination(const Matrix& table) {
    if (table.columns() < 2 || table.rows() < table.columns() + spare_samples) return {};
    const Svd parts = svd(table);
    if (parts.values.back() > rounding_margin * std::sqrt(double(table.rows() - 1) / 12)) return {};
    Vector weights;
    for (const double weight : parts.right.column(table.columns() - 1))
        weights.push_back(std::abs(weight));
    return weights;
}

}  // namespace

NoiseReview review_columns(const Cells& cells, const std::vector<std::string>& names) {
    std::vector<std::size_t> columns = cells.columns;
    columns.erase(std::ranges::unique(columns).begin(), columns.end());
    if (cells.row_count < columns.size() + spare_samples) {
        return {"A free covariance of " + std::to_string(columns.size()) +
                " columns needs at least " + std::to_string(columns.size() + spare_samples) +
                " samples. The noise 'per_sample' needs fewer."};
    }
    NoiseReview review;
    std::vector<std::string> findings;
    Matrix table = complete_samples(cells, columns);
    for (Vector weights; !(weights = constant_combination(table)).empty();) {
        const auto largest = std::size_t(std::ranges::max_element(weights) - weights.begin());
        std::vector<std::string> partners;
        std::vector<std::size_t> kept;
        for (std::size_t j = 0; j < weights.size(); ++j) {
            if (j == largest) continue;
            kept.push_back(j);
            if (weights[j] > notable_weight * weights[largest])
                partners.push_back(names[columns[j]]);
        }
        findings.push_back(names[columns[largest]] +
                           (partners.empty() ? " is constant" : " follows from " + join(partners)));
        review.redundant.push_back(columns[largest]);
        columns.erase(columns.begin() + std::ptrdiff_t(largest));
        table = select_columns(table, kept);
    }
    if (!findings.empty()) review.finding = "Within rounding, " + join(findings, ", and ") + ".";
    return review;
}

}  // namespace kinest
