#include "scheme.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace kinest::discretizers {

namespace {

/// The polynomial on [0, 1] whose roots are the points: Legendre's, less the one before for Radau.
double generator(bool radau, std::size_t degree, double share) {
    const double x = 2 * share - 1;
    double before = 1;
    double value = x;
    for (double k = 2; k <= double(degree); ++k) {
        before = std::exchange(value, ((2 * k - 1) * x * value - (k - 1) * before) / k);
    }
    return radau ? value - before : value;
}

}  // namespace

Scheme::Scheme(bool radau, std::size_t points) : points_(points) {
    // An odd count of cells keeps the root at 1/2 off their edges.
    constexpr int cells = 51;
    const auto negative = [&](double share) { return generator(radau, points, share) < 0; };
    std::size_t found = 0;
    double integral = 0;
    for (int cell = 0; cell < cells; ++cell) {
        double low = double(cell) / cells;
        double high = double(cell + 1) / cells;
        integral += generator(radau, points, (low + high) / 2) / cells;
        error_constant_ =
            std::max(error_constant_, std::abs(integral / generator(radau, points, 0)));
        if (found == points || negative(low) == negative(high)) continue;
        for (int halving = 0; halving < 56; ++halving) {
            const double middle = (low + high) / 2;
            (negative(middle) == negative(low) ? low : high) = middle;
        }
        nodes_[++found] = high;
    }
    if (radau) nodes_[points] = 1;

    denominators_.fill(1);
    for (std::size_t j = 0; j <= points; ++j) {
        for (std::size_t k = 0; k <= points; ++k) {
            if (k != j) denominators_[j] *= nodes_[j] - nodes_[k];
        }
    }
    for (std::size_t j = 0; j <= points; ++j) slopes_[j] = slopes(nodes_[j]);
}

Scheme::Weights Scheme::values(double share) const {
    Weights weights{};
    for (std::size_t j = 0; j <= points_; ++j) {
        double product = 1;
        for (std::size_t k = 0; k <= points_; ++k) {
            if (k != j) product *= share - nodes_[k];
        }
        weights[j] = product / denominators_[j];
    }
    return weights;
}

Scheme::Weights Scheme::slopes(double share) const {
    Weights weights{};
    for (std::size_t j = 0; j <= points_; ++j) {
        double product = 1;
        double slope = 0;
        for (std::size_t k = 0; k <= points_; ++k) {
            if (k == j) continue;
            slope = slope * (share - nodes_[k]) + product;
            product *= share - nodes_[k];
        }
        weights[j] = slope / denominators_[j];
    }
    return weights;
}

}  // namespace kinest::discretizers
