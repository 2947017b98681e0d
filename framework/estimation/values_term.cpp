#include "framework/estimation/values_term.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/random.hpp"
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

std::vector<Part> ValuesTerm::assess(const TermInput& input) {
    const std::size_t count = input.parameters.size();
    Part empty{std::vector<std::size_t>(count), Matrix(count, count), Vector(count)};
    std::iota(empty.parameters.begin(), empty.parameters.end(), 0);
    std::vector<Part> parts(1 + layout_->pools.size(), empty);
    for (const Series& series : layout_->series) {
        Part& part = parts[part_of(series)];
        const Matrix jacobian = series.jacobian(input.samples[series.experiment]);
        add_at(part.information, 1 / variance(series), cross(jacobian, jacobian),
               input.runs[series.experiment].parameters);
        part.freedom = part.cells += double(series.measured.size());
        part.estimated = series.pool.has_value();
    }
    for (Part& part : parts) {
        for (std::size_t a = 0; a < count; ++a) part.gross[a] = part.information(a, a);
    }
    return parts;
}

Evidence ValuesTerm::evidence(const std::vector<Part>& /*parts*/) const {
    Evidence out{.nuisances = double(layout_->pools.size())};
    for (std::size_t s = 0; s < residuals_.size(); ++s) {
        const double spread = variance(layout_->series[s]);
        out.log_likelihood -=
            0.5 * (squared_norm(residuals_[s]) / spread +
                   double(residuals_[s].size()) * std::log(2 * std::numbers::pi * spread));
    }
    return out;
}

void ValuesTerm::redraw(const TermInput& input, const std::vector<Part>& parts, Random& random,
                        Study& copy) const {
    Vector inflations;
    for (const Part& part : parts)
        inflations.push_back(part.correction() * part.draw_inflation(random));
    for (const Series& series : layout_->series) {
        const double deviation = std::sqrt(variance(series) * inflations[part_of(series)]);
        const Matrix& model = input.samples[series.experiment].values;
        const Span column = series.block_in(copy).values.column(series.column);
        for (std::size_t cell = 0; cell < series.rows.size(); ++cell)
            column[series.rows[cell]] = series.predict(model, cell) + deviation * random.normal();
    }
}

}  // namespace kinest
