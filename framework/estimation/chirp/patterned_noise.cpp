#include "framework/estimation/chirp/patterned_noise.hpp"

#include <algorithm>
#include <cmath>

#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest {
namespace {

/// Gives each error to about a tenth.
constexpr std::size_t order_count = 64;
/// How well each widening is known. A slow drift has only a few independent stretches.
constexpr double shared_freedom = 30, memory_freedom = 5;
/// A correlation between neighbours counts from this size on, and from so many standard errors.
constexpr double least_likeness = 0.05, likeness_beyond_chance = 4;

/// The covariance of `gradients` less `explained`, where that is positive: no error is narrowed.
Matrix excess_of(const Matrix& gradients, const Matrix& explained) {
    const std::size_t count = explained.rows();
    Matrix excess = cross(gradients, gradients);
    Vector sizes;
    for (std::size_t a = 0; a < count; ++a)
        sizes.push_back(explained(a, a) > 0 ? std::sqrt(explained(a, a)) : 1);
    for (std::size_t b = 0; b < count; ++b)
        for (std::size_t a = 0; a < count; ++a)
            excess(a, b) = (excess(a, b) / order_count - explained(a, b)) / (sizes[a] * sizes[b]);
    auto [values, vectors] = symmetric_eigensystem(excess);
    for (std::size_t b = 0; b < count; ++b)
        for (std::size_t a = 0; a < count; ++a)
            vectors(a, b) *= sizes[a] * std::sqrt(std::max(values[b], 0.0));
    return multiply(vectors, transpose(vectors));
}

}  // namespace

bool is_white(const Matrix& residuals) {
    const ConstSpan cells = residuals.values();
    const double least =
        std::max(least_likeness, likeness_beyond_chance / std::sqrt(double(cells.size()))) *
        squared_norm(cells);
    const auto products = [&](std::size_t lag) {
        return dot(cells.first(cells.size() - lag), cells.subspan(lag));
    };
    return products(1) <= least && products(residuals.rows()) <= least;
}

ReorderedGradients::ReorderedGradients(std::size_t parameters)
    : shuffled_(order_count, parameters), shifted_(order_count, parameters) {}

const std::vector<std::size_t>& ReorderedGradients::shuffles(std::size_t times) {
    std::vector<std::size_t>& rows = shuffles_[times];
    Random random(times);
    while (rows.size() < order_count * times) {
        const std::size_t first = rows.size();
        for (std::size_t i = 0; i < times; ++i) {
            rows.push_back(i);
            std::swap(rows.back(), rows[first + std::size_t(random.uniform() * double(i + 1))]);
        }
    }
    return rows;
}

void ReorderedGradients::add(const Matrix& jacobian, ConstSpan residuals, double variance) {
    const std::size_t times = residuals.size();
    const std::vector<std::size_t>& rows = shuffles(times);
    Matrix shuffled(times, order_count), shifted(times, order_count);
    for (std::size_t s = 0; s < order_count; ++s) {
        for (std::size_t i = 0; i < times; ++i) shuffled(i, s) = residuals[rows[s * times + i]];
        // The fit has made the gradient zero at a shift of zero.
        const auto shift = std::ptrdiff_t(1 + s * (times - 1) / order_count);
        std::ranges::rotate_copy(residuals, residuals.begin() + shift, shifted.column(s).begin());
    }
    add_scaled(shuffled_.values(), 1 / variance, cross(shuffled, jacobian).values());
    add_scaled(shifted_.values(), 1 / variance, cross(shifted, jacobian).values());
}

std::vector<Disturbance> ReorderedGradients::beyond(const Matrix& information) const {
    const Matrix shared = excess_of(shuffled_, information);
    Matrix explained = information;
    add_scaled(explained.values(), 1, shared.values());
    return {{"shared", shared, shared_freedom},
            {"memory", excess_of(shifted_, explained), memory_freedom}};
}

}  // namespace kinest
