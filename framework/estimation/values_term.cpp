#include "framework/estimation/values_term.hpp"

#include <cmath>

#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

Fault undefined_cell(const Series& series, std::size_t cell) {
    const std::string what = series.block->area_fractions ? "the area fraction of '" : "'";
    return {
        {series.block->file},
        what + series.name() + "' has no value in the model at time " +
            to_text(series.block->times[series.rows[cell]], 8) +
            " (0/0, or the like). Leave that sample out, or add a tiny number to the denominator"};
}

}  // namespace

ValuesTerm::ValuesTerm(const ValuesLayout& layout) : layout_(&layout) {
    for (const Series& series : layout.series) residuals_.emplace_back(series.measured.size());
}

double ValuesTerm::variance(const Series& series) const {
    return series.pool ? pool_variances_[*series.pool] : series.block->variances[series.column];
}

std::optional<Fault> ValuesTerm::evaluate(const TermInput& input, TermTotals& totals) {
    Vector pool_squares(layout_->pools.size());
    double sum = 0;
    for (std::size_t s = 0; s < residuals_.size(); ++s) {
        const Series& series = layout_->series[s];
        const Matrix& values = input.samples[series.experiment].values;
        for (std::size_t cell = 0; cell < series.measured.size(); ++cell) {
            residuals_[s][cell] = series.measured[cell] - series.predict(values, cell);
            if (!std::isfinite(residuals_[s][cell])) return undefined_cell(series, cell);
        }
        if (series.pool) {
            pool_squares[*series.pool] += squared_norm(residuals_[s]);
        } else {
            sum += squared_norm(residuals_[s]) / variance(series);
            totals.signal += squared_norm(series.measured) / variance(series);
        }
    }
    pool_variances_.resize(pool_squares.size());
    for (std::size_t p = 0; p < pool_squares.size(); ++p) {
        const VariancePool& pool = layout_->pools[p];
        // The floor keeps the logarithm finite on data without noise.
        const double squares = pool_squares[p] + std::max(1e-20 * pool.squares, 1e-200);
        pool_variances_[p] = held_.empty() ? squares / double(pool.cells) : held_[p];
        sum += squares / pool_variances_[p] + double(pool.cells) * std::log(pool_variances_[p]);
        totals.signal += pool.squares / pool_variances_[p];
    }
    totals.objective += sum;
    totals.deviance += sum;
    return std::nullopt;
}

void ValuesTerm::add_derivatives(const TermInput& input, Derivatives& derivatives) const {
    for (std::size_t s = 0; s < residuals_.size(); ++s) {
        const Series& series = layout_->series[s];
        const Samples& samples = input.samples[series.experiment];
        const double weight = 2 / variance(series);
        Matrix& by_sample = derivatives.by_sample[series.experiment];
        Matrix& curvature = derivatives.sample_curvature[series.experiment];
        for (std::size_t cell = 0; cell < series.measured.size(); ++cell) {
            series.differentiate(samples.values, cell, [&](std::size_t output, double slope) {
                by_sample(series.samples[cell], output) -= weight * residuals_[s][cell] * slope;
            });
            if (series.areas.empty()) curvature(series.samples[cell], series.output) += weight;
        }
        if (series.areas.empty()) continue;
        const Matrix jacobian = series.jacobian(samples);
        add_at(derivatives.curvature, weight, cross(jacobian, jacobian),
               input.runs[series.experiment].parameters);
    }
}

}  // namespace kinest
