#include <cmath>

#include "checking.hpp"
#include "kinest/noise.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/random.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

using namespace conformance;

constexpr std::size_t sample_count = 5, draw_count = 4000;
/// About five standard errors of a mean, and of a variance with heavy tails, over the draws.
constexpr double mean_tolerance = 0.08, variance_tolerance = 0.15;
/// Quadrature runs over value + deviation sinh(u), for u within this of 0 and in such steps.
constexpr double quadrature_reach = 9, quadrature_step = 0.1;
/// A density with a kink is integrated no better than this.
constexpr double quadrature_tolerance = 0.01;

/// Cells with all that their distribution depends on.
struct Example {
    Cells cells;
    Vector values, scales, shape;

    [[nodiscard]] Expectation at() const { return {values, scales, shape}; }

    [[nodiscard]] Example only(const std::vector<std::size_t>& kept) const {
        Example out{.cells = {.row_count = cells.row_count, .column_count = cells.column_count},
                    .shape = shape};
        for (const std::size_t cell : kept) {
            out.add(cells.rows[cell], cells.columns[cell], values[cell], scales[cell]);
            out.cells.measured.back() = cells.measured[cell];
        }
        return out;
    }

    void add(std::size_t row, std::size_t column, double value, double scale) {
        cells.rows.push_back(row);
        cells.columns.push_back(column);
        cells.times.push_back(0.5 * double(row * (row + 1)));
        // Residuals that are alike in a sample and in time, so that no shape starts as a plain one.
        cells.measured.push_back(value + 2 * scale * std::sin(0.7 * double(row + column) + 0.5));
        values.push_back(value);
        scales.push_back(scale);
    }
};

/// Two columns with a missing cell, or one where the columns do not depend on each other.
Example make_example(const Noise& noise) {
    const std::size_t columns = noise.traits().couples_columns ? 2 : 1;
    // Fractions must leave something of 1.
    const double size = noise.traits().closed_fractions ? 0.125 : 1;
    Example example{.cells = {.row_count = sample_count, .column_count = columns}};
    for (std::size_t column = 0; column < columns; ++column) {
        for (std::size_t row = 0; row + column < sample_count; ++row)
            example.add(row, column, size * (2 - 0.3 * double(row) + 0.4 * double(column)),
                        size * (0.1 + 0.01 * double(row + 2 * column)));
    }
    for (const auto [start, lower, upper] : noise.unknowns({{&example.cells, example.values}})) {
        require(lower <= start && start <= upper, "the start of an unknown is outside its bounds");
        example.shape.push_back(start);
    }
    return example;
}

/// The integral of the density over the cells from `first` on; over that one, up to `reach` only.
double integrate(const Noise& noise, Example& example, std::size_t first,
                 double reach = quadrature_reach) {
    if (first == example.cells.size()) {
        const double deviance = noise.deviance(example.cells, example.at(), {});
        return std::isfinite(deviance) ? std::exp(-deviance / 2) : 0;
    }
    const double size = noise.deviation(at_cell(example.at(), first));
    const auto steps = int(std::lround((reach + quadrature_reach) / quadrature_step));
    double sum = 0;
    for (int step = 0; step < steps; ++step) {
        const double u = (step + 0.5) * quadrature_step - quadrature_reach;
        example.cells.measured[first] = example.values[first] + size * std::sinh(u);
        sum += quadrature_step * size * std::cosh(u) * integrate(noise, example, first + 1);
    }
    return sum;
}

void check_norm(const Noise& noise, const Example& whole) {
    // One cell, two neighbours in time, and the first and last column of one sample.
    std::vector<std::vector<std::size_t>> choices{{0}, {0, 1}};
    if (whole.cells.column_count > 1) choices.push_back({0, sample_count});
    for (const auto& kept : choices) {
        Example example = whole.only(kept);
        require_near(integrate(noise, example, 0), 1, quadrature_tolerance,
                     "the integral over " + std::to_string(kept.size()) + " cells");
    }
}

void check_tail(const Noise& noise, const Example& whole) {
    Example example = whole.only({0});
    const CellExpectation at = at_cell(example.at(), 0);
    for (const double u : {-1.0, 0.0, 0.5}) {
        const double limit = at.value + noise.deviation(at) * std::sinh(u);
        require_near(std::exp(noise.log_probability_below(limit, at)),
                     integrate(noise, example, 0, u), quadrature_tolerance,
                     "the probability below " + to_text(limit));
    }
}

void check_gradient(const Noise& noise, const Example& example) {
    Matrix gradient(1, example.cells.size());
    static_cast<void>(noise.deviance(example.cells, example.at(), gradient.values()));
    const auto deviance = [&](const Vector& values) {
        return Vector{noise.deviance(example.cells, {values, example.scales, example.shape}, {})};
    };
    require_derivatives({deviance, example.values, example.scales, gradient,
                         [](std::size_t /*row*/, std::size_t cell) {
                             return "the derivative by value " + std::to_string(cell);
                         }});
}

/// Over draws, the slope of the log density has the mean zero and the information as covariance.
void check_draws(const Noise& noise, Example example) {
    const std::size_t count = example.cells.size();
    std::ranges::fill(example.cells.measured, std::nan(""));
    const Matrix claimed = noise.information(example.cells, example.at(), identity(count));
    require(claimed.rows() == count && claimed.columns() == count, "the information's size is off");
    Random random(1);
    Matrix slopes(count, draw_count);
    Vector means(count);
    for (std::size_t draw = 0; draw < draw_count; ++draw) {
        example.cells.measured = noise.draw(example.cells, example.at(), random);
        require(example.cells.size() == count, "a draw has not one value per cell");
        static_cast<void>(noise.deviance(example.cells, example.at(), slopes.column(draw)));
        add_scaled(means, 0.5 / draw_count, slopes.column(draw));
    }
    const Matrix products = multiply(slopes, transpose(slopes));
    for (std::size_t j = 0; j < count; ++j) {
        require(std::abs(means[j]) < mean_tolerance * std::sqrt(claimed(j, j)),
                "the draws of cell " + std::to_string(j) + " are off centre");
        for (std::size_t i = 0; i <= j; ++i) {
            const double found = products(i, j) / (4 * draw_count);
            require(std::abs(found - claimed(i, j)) <
                        variance_tolerance * std::sqrt(claimed(i, i) * claimed(j, j)),
                    "the information of cells " + std::to_string(i) + " and " + std::to_string(j) +
                        " is " + to_text(claimed(i, j)) + ", but draws give " + to_text(found));
        }
    }
}

/// By signs and medians, which heavy tails do not disturb.
void check_standardized(const Noise& noise, Example example) {
    Random random(2);
    const std::size_t count = example.cells.size();
    Matrix signs(draw_count, count);
    Vector sizes;
    for (std::size_t draw = 0; draw < draw_count; ++draw) {
        example.cells.measured = noise.draw(example.cells, example.at(), random);
        const Vector residuals = noise.standardize(example.cells, example.at());
        require(residuals.size() == count, "there is not one residual per cell");
        for (std::size_t cell = 0; cell < count; ++cell) {
            signs(draw, cell) = residuals[cell] > 0 ? 1 : -1;
            sizes.push_back(std::abs(residuals[cell]));
        }
    }
    std::ranges::sort(sizes);
    const double median = sizes[sizes.size() / 2];
    // It is 0.49 for Laplace's distribution, 0.67 for the normal one and 1 for Cauchy's.
    require(median > 0.4 && median < 1.1, "their median size is " + to_text(median));
    const Matrix products = cross(signs, signs);
    for (std::size_t j = 0; j < count; ++j) {
        for (std::size_t i = 0; i < j; ++i)
            require(std::abs(products(i, j)) < mean_tolerance * draw_count,
                    "cells " + std::to_string(i) + " and " + std::to_string(j) + " are correlated");
    }
}

}  // namespace

Checks check_noise(const Noise& noise) {
    Checks checks;
    Example example;
    if (!run(checks, "starts its unknowns within bounds", [&] { example = make_example(noise); }))
        return checks;
    run(checks, "has a density that integrates to 1", [&] { check_norm(noise, example); });
    run(checks, "gives the probability below a limit", [&] { check_tail(noise, example); });
    run(checks, "gives the gradient", [&] { check_gradient(noise, example); });
    run(checks, "draws as its information says", [&] { check_draws(noise, example); });
    run(checks, "standardises residuals", [&] { check_standardized(noise, example); });
    return checks;
}

}  // namespace kinest
