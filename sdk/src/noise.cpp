#include "kinest/noise.hpp"

#include <cmath>

#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/normal_noise.hpp"

namespace kinest {

NoiseReview Noise::review(const Cells& /*cells*/, const std::vector<std::string>& /*names*/) const {
    return {};
}

std::vector<NoiseUnknown> Noise::unknowns(const std::vector<FittedCells>& /*all*/) const {
    return {};
}

NamedSizes Noise::sizes(ConstSpan /*shape*/, const std::vector<std::string>& /*names*/) const {
    return {};
}

double Noise::log_probability_below(double limit, const CellExpectation& at) const {
    return log_normal_probability((limit - at.value) / deviation(at));
}

double IndependentNoise::standardize_cell(double measured, const CellExpectation& at) const {
    return (measured - at.value) / deviation(at);
}

double IndependentNoise::deviance(const Cells& cells, const Expectation& at, Span gradient) const {
    double sum = 0;
    for (std::size_t cell = 0; cell < cells.size(); ++cell) {
        const auto [own, slope] = score(cells.measured[cell], at_cell(at, cell));
        sum += own;
        if (!gradient.empty()) gradient[cell] = slope;
    }
    return sum;
}

Matrix IndependentNoise::information(const Cells& cells, const Expectation& at,
                                     const Matrix& jacobian) const {
    Matrix weighted = jacobian;
    for (std::size_t cell = 0; cell < cells.size(); ++cell) {
        const double root = std::sqrt(weight(at_cell(at, cell)));
        for (std::size_t a = 0; a < weighted.columns(); ++a) weighted(cell, a) *= root;
    }
    return cross(weighted, weighted);
}

Vector IndependentNoise::standardize(const Cells& cells, const Expectation& at) const {
    Vector out(cells.size());
    for (std::size_t cell = 0; cell < out.size(); ++cell)
        out[cell] = standardize_cell(cells.measured[cell], at_cell(at, cell));
    return out;
}

Vector IndependentNoise::draw(const Cells& cells, const Expectation& at, Random& random) const {
    Vector out(cells.size());
    for (std::size_t cell = 0; cell < out.size(); ++cell)
        out[cell] = draw_cell(at_cell(at, cell), random);
    return out;
}

}  // namespace kinest
