#include "framework/estimation/chirp/patterned_noise.hpp"

#include <algorithm>
#include <cmath>

#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

/// Gives each error to about a tenth.
constexpr std::size_t shift_count = 64;
/// A slow drift has only a few independent stretches, however many shifts there are.
constexpr double pattern_freedom = 10;
/// A correlation between neighbours counts from this size on, and from so many standard errors.
constexpr double least_likeness = 0.05, likeness_beyond_chance = 4;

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

ShiftedGradients::ShiftedGradients(std::size_t parameters) : gradients_(shift_count, parameters) {}

void ShiftedGradients::add(const Matrix& jacobian, ConstSpan residuals, double variance) {
    const std::size_t times = residuals.size();
    for (std::size_t s = 0; s < shift_count; ++s) {
        // The fit has made the gradient zero at a shift of zero.
        const std::size_t shift = 1 + s * (times - 1) / shift_count;
        for (std::size_t a = 0; a < jacobian.columns(); ++a) {
            const ConstSpan slopes = jacobian.column(a);
            gradients_(s, a) += (dot(slopes.first(times - shift), residuals.subspan(shift)) +
                                 dot(slopes.last(shift), residuals.first(shift))) /
                                variance;
        }
    }
}

Disturbance ShiftedGradients::beyond(const Matrix& information) const {
    const std::size_t count = information.rows();
    Matrix excess = cross(gradients_, gradients_);
    Vector sizes;
    for (std::size_t a = 0; a < count; ++a)
        sizes.push_back(information(a, a) > 0 ? std::sqrt(information(a, a)) : 1);
    for (std::size_t b = 0; b < count; ++b)
        for (std::size_t a = 0; a < count; ++a)
            excess(a, b) = (excess(a, b) / shift_count - information(a, b)) / (sizes[a] * sizes[b]);
    // No error is narrowed.
    auto [values, vectors] = symmetric_eigensystem(excess);
    for (std::size_t b = 0; b < count; ++b)
        for (std::size_t a = 0; a < count; ++a)
            vectors(a, b) *= sizes[a] * std::sqrt(std::max(values[b], 0.0));
    return {"pattern", multiply(vectors, transpose(vectors)), pattern_freedom};
}

}  // namespace kinest
