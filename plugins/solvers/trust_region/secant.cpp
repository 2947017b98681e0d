#include "secant.hpp"

#include <cmath>

#include "kinest/toolkit/linalg.hpp"

namespace kinest::solvers {
namespace {

constexpr std::size_t memory_length = 10;
/// Directions with less curvature than these ridges count as flat.
constexpr double relative_ridge = 1e-12, absolute_ridge = 1e-9;

/// Makes `matrix` map `step` to `change`, as far as that keeps it positive (BFGS with
/// Powell's damping).
void update(Matrix& matrix, const Vector& step, Vector change) {
    constexpr double least_share = 0.1;
    const Vector image = multiply(matrix, step);
    const double before = dot(step, image);
    if (!(before > 0)) return;
    double after = dot(step, change);
    // Where curvature is missing, a rank-one update adds it and spoils no earlier step.
    Vector missing = change;
    add_scaled(missing, -1, image);
    if (after - before > 0.1 * std::sqrt(squared_norm(missing) * squared_norm(step))) {
        for (std::size_t j = 0; j < step.size(); ++j) {
            add_scaled(matrix.column(j), missing[j] / (after - before), missing);
        }
        return;
    }
    if (after < least_share * before) {
        const double weight = (1 - least_share) * before / (before - after);
        for (std::size_t i = 0; i < step.size(); ++i) {
            change[i] = weight * change[i] + (1 - weight) * image[i];
        }
        after = least_share * before;
    }
    for (std::size_t j = 0; j < step.size(); ++j) {
        add_scaled(matrix.column(j), change[j] / after, change);
        add_scaled(matrix.column(j), -image[j] / before, image);
    }
}

}  // namespace

void SecantMemory::record(const Vector& step, const Evaluation& before, const Evaluation& after) {
    Vector surprise = after.gradient;
    add_scaled(surprise, -1, before.gradient);
    add_scaled(surprise, -0.5, multiply(before.curvature, step));
    add_scaled(surprise, -0.5, multiply(after.curvature, step));
    pairs_.push_back({step, std::move(surprise)});
    keep(memory_length);
}

void SecantMemory::keep(std::size_t count) {
    while (pairs_.size() > count) pairs_.pop_front();
}

Matrix SecantMemory::corrected(const Matrix& curvature, const Vector& sizes) const {
    Matrix ridged = curvature;
    for (std::size_t i = 0; i < sizes.size(); ++i)
        ridged(i, i) += relative_ridge * ridged(i, i) + absolute_ridge;
    Cholesky factor;
    if (!factor.factor(ridged)) return curvature;

    Matrix result = curvature;
    for (auto [step, surprise] : pairs_) {
        for (std::size_t i = 0; i < sizes.size(); ++i) {
            step[i] /= sizes[i];
            surprise[i] *= sizes[i];
        }
        // Passing the surprise through the inverse and back removes its flat components.
        factor.solve(surprise);
        add_scaled(surprise, 1, step);
        update(result, step, multiply(curvature, surprise));
    }
    return result;
}

}  // namespace kinest::solvers
