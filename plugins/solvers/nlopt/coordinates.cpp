#include "coordinates.hpp"

#include <cmath>

#include "kinest/toolkit/linalg.hpp"

namespace kinest::solvers {
namespace {

/// The damping starts negligible, and rises until the step is at most `longest_step` sizes long.
constexpr double least_damping = 1e-6, longest_step = 0.5;
/// Keeps the unit of the value positive at a minimum.
constexpr double least_gain = 1e-12;
/// Eigenvalues below this share of the largest are rounding.
constexpr double least_curvature = 1e-15;
/// A bound within this many steps is near.
constexpr double steps_to_bound = 1.5;

}  // namespace

Coordinates whitened(const Position& position) {
    const Quadratic& model = position.model();
    const std::size_t count = position.x().size();
    double damping = least_damping;
    Vector step = model.damped_minimum(damping);
    while (length(step) > longest_step) step = model.damped_minimum(damping *= 4);

    Coordinates result{position.x(), Matrix(count, count), Vector(count, -infinity),
                       Vector(count, infinity), std::max(2 * model.gain(step), least_gain)};
    std::vector<std::size_t> inner;
    for (std::size_t i = 0; i < count; ++i) {
        if (std::min(-model.lower[i], model.upper[i]) > steps_to_bound * std::abs(step[i])) {
            inner.push_back(i);
            continue;
        }
        const double unit = std::sqrt(result.value_unit / (model.curvature(i, i) + damping));
        result.axes(i, i) = unit * position.sizes()[i];
        result.lower[i] = model.lower[i] / unit;
        result.upper[i] = model.upper[i] / unit;
    }
    if (inner.empty()) return result;

    const auto [values, vectors] =
        symmetric_eigensystem(select_rows(select_columns(model.curvature, inner), inner));
    for (std::size_t j = 0; j < inner.size(); ++j) {
        const double curvature = std::max(values[j], least_curvature * values.back()) + damping;
        const double unit = std::sqrt(result.value_unit / curvature);
        for (std::size_t i = 0; i < inner.size(); ++i) {
            result.axes(inner[i], inner[j]) = vectors(i, j) * unit * position.sizes()[inner[i]];
        }
    }
    return result;
}

Coordinates unit_box(const Position& position) {
    const Variables& variables = position.problem().variables();
    const std::size_t count = position.x().size();
    Coordinates result{position.x(), Matrix(count, count)};
    for (std::size_t i = 0; i < count; ++i) {
        const double width = variables.upper[i] - variables.lower[i];
        result.axes(i, i) = width;
        result.lower.push_back((variables.lower[i] - result.origin[i]) / width);
        result.upper.push_back((variables.upper[i] - result.origin[i]) / width);
    }
    return result;
}

}  // namespace kinest::solvers
