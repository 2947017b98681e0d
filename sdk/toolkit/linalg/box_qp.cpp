#include "kinest/toolkit/box_qp.hpp"

#include <cmath>
#include <limits>

namespace kinest {
namespace {

/// Relative to the diagonal: above the rounding error of a Gram matrix, below any real effect.
constexpr double ridge = 1e-13;

Vector factorize(const Matrix& gram, const std::vector<std::size_t>& free) {
    const std::size_t size = free.size();
    Vector factor(size * size);
    Vector scaled(size);
    for (std::size_t i = 0; i < size; ++i) {
        const double diagonal = gram(free[i], free[i]);
        double pivot = diagonal * (1 + ridge);
        for (std::size_t j = 0; j < i; ++j) {
            double value = gram(free[i], free[j]);
            for (std::size_t k = 0; k < j; ++k) value -= scaled[k] * factor[j * size + k];
            scaled[j] = value;
            factor[i * size + j] = value * factor[j * size + j];
            pivot -= value * factor[i * size + j];
        }
        factor[i * size + i] = 1 / std::max(pivot, ridge * diagonal);
    }
    return factor;
}

/// A variable whose diagonal is this small has no effect, and its inverse would overflow.
constexpr double least_diagonal = 1e-250;

bool has_effect(const Matrix& gram, std::size_t k) { return gram(k, k) > least_diagonal; }

}  // namespace

void BoxQp::Face::solve(Span right_side) const {
    const std::size_t size = free_.size();
    double* x = right_side.data();
    // Gathering and scattering work in place because free_[i] >= i.
    for (std::size_t i = 0; i < size; ++i) {
        double value = x[free_[i]];
        for (std::size_t j = 0; j < i; ++j) value -= factor_[i * size + j] * x[j];
        x[i] = value;
    }
    for (std::size_t i = size; i-- > 0;) {
        double value = x[i] * factor_[i * size + i];
        for (std::size_t j = i + 1; j < size; ++j) value -= factor_[j * size + i] * x[j];
        x[i] = value;
    }
    if (size == right_side.size()) return;
    for (std::size_t k = right_side.size(), i = size; k-- > 0;) {
        x[k] = i > 0 && free_[i - 1] == k ? x[--i] : 0;
    }
}

BoxQp::BoxQp(Matrix gram) : gram_(std::move(gram)), target_(gram_.rows()) {}

const BoxQp::Face& BoxQp::current_face() {
    if (last_ != nullptr && last_->free_ == free_) return *last_;
    for (const Face& face : faces_) {
        if (face.free_ == free_) return *(last_ = &face);
    }
    Face& face = faces_.emplace_back();
    face.free_ = free_;
    face.factor_ = factorize(gram_, free_);
    return *(last_ = &face);
}

const BoxQp::Face& BoxQp::interior(ConstSpan lower, ConstSpan upper) {
    free_.clear();
    for (std::size_t k = 0; k < lower.size(); ++k) {
        if (lower[k] < upper[k] && has_effect(gram_, k)) free_.push_back(k);
    }
    return current_face();
}

const BoxQp::Face& BoxQp::face_at(ConstSpan x, ConstSpan lower, ConstSpan upper) {
    free_.clear();
    for (std::size_t k = 0; k < x.size(); ++k) {
        if (x[k] > lower[k] && x[k] < upper[k] && has_effect(gram_, k)) free_.push_back(k);
    }
    return current_face();
}

/// Moves towards the face's minimum. False where a bound came first, and now holds its variable.
bool BoxQp::step_to_minimum(const Face& face, ConstSpan b, ConstSpan lower, ConstSpan upper,
                            Span x) {
    std::ranges::copy(b, target_.begin());
    for (std::size_t k = 0, next = 0; k < x.size(); ++k) {
        if (next < free_.size() && free_[next] == k) {
            ++next;
        } else if (x[k] != 0) {
            for (const std::size_t i : free_) target_[i] -= gram_(i, k) * x[k];
        }
    }
    face.solve(target_);

    double fraction = 1;
    std::size_t blocking = x.size();
    for (const std::size_t k : free_) {
        if (!(target_[k] < lower[k] || target_[k] > upper[k])) continue;
        const double reach =
            (std::clamp(target_[k], lower[k], upper[k]) - x[k]) / (target_[k] - x[k]);
        if (reach <= fraction) fraction = reach, blocking = k;
    }
    if (blocking == x.size()) {
        for (const std::size_t k : free_) x[k] = target_[k];
        return true;
    }
    for (const std::size_t k : free_) {
        const double moved = k == blocking ? target_[k] : x[k] + fraction * (target_[k] - x[k]);
        x[k] = std::clamp(moved, lower[k], upper[k]);
    }
    std::erase(free_, blocking);
    return false;
}

/// Frees the variable that gains most by leaving its bound, if any does.
bool BoxQp::release_one(ConstSpan b, ConstSpan lower, ConstSpan upper, ConstSpan x) {
    double best_gain = 0;
    std::size_t best = 0;
    for (std::size_t k = 0, next = 0; k < x.size(); ++k) {
        if (next < free_.size() && free_[next] == k) {
            ++next;
            continue;
        }
        if (lower[k] == upper[k] || !has_effect(gram_, k)) continue;
        double descent = b[k], size = std::abs(b[k]);
        for (std::size_t j = 0; j < x.size(); ++j) {
            descent -= gram_(j, k) * x[j];
            size += std::abs(gram_(j, k) * x[j]);
        }
        const double inward = x[k] == lower[k] ? descent : -descent;
        const double gain = inward * inward / gram_(k, k);
        if (inward > 10 * ridge * size && gain > best_gain) best_gain = gain, best = k;
    }
    if (best_gain > 0) free_.insert(std::ranges::lower_bound(free_, best), best);
    return best_gain > 0;
}

const BoxQp::Face& BoxQp::solve(ConstSpan b, ConstSpan lower, ConstSpan upper, Span x) {
    free_.clear();
    for (std::size_t k = 0; k < x.size(); ++k) {
        const bool matters = has_effect(gram_, k);
        x[k] = std::clamp(matters && std::isfinite(x[k]) ? x[k] : 0, lower[k], upper[k]);
        if (matters && x[k] > lower[k] && x[k] < upper[k]) free_.push_back(k);
    }
    // The limit only ends a cycle that rounding has caused.
    for (std::size_t round = 0; round < 10 * x.size() + 10; ++round) {
        const Face& face = current_face();
        if (!step_to_minimum(face, b, lower, upper, x)) continue;
        if (free_.size() == x.size() || !release_one(b, lower, upper, x)) return face;
    }
    return current_face();
}

Matrix nonnegative_least_squares(const Matrix& a, const Matrix& b) {
    BoxQp problem(cross(a, a));
    const Matrix products = cross(a, b);
    const Vector lower(a.columns(), 0.0);
    const Vector upper(a.columns(), std::numeric_limits<double>::infinity());
    Matrix x(a.columns(), b.columns());
    for (std::size_t j = 0; j < b.columns(); ++j) {
        if (j > 0) std::ranges::copy(x.column(j - 1), x.column(j).begin());
        problem.solve(products.column(j), lower, upper, x.column(j));
    }
    return x;
}

}  // namespace kinest
