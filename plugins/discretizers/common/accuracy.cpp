#include "common/accuracy.hpp"

#include <algorithm>
#include <cmath>

namespace kinest::discretizers {

namespace {

constexpr double rough_tolerance = 3e-6, coarse_tolerance = 1e-4;
constexpr int rough_share_of_steps = 25, coarse_share_of_steps = 100;
/// A derivative is negligible where doubling the parameter moves the state by this share.
constexpr double negligible_effect = 1e-4;
constexpr double negligible_derivative = 1e-12;

}  // namespace

void Accuracy::declare_limits(Options& options) {
    options.add("max_steps", max_steps, "The most steps to take between two events.")
        .between(1, 1e8);
    options
        .add("max_step", max_step,
             "The longest step, in the model's unit of time. Pulses in time are found without "
             "it; it serves a brief pulse that a state drives.")
        .above(0);
}

Accuracy Accuracy::for_request(SimulationRequest request) const {
    if (!request.rough) return *this;
    const int steps =
        max_step ? max_steps
                 : max_steps / (request.coarse ? coarse_share_of_steps : rough_share_of_steps);
    return {std::max(tolerance, request.coarse ? coarse_tolerance : rough_tolerance),
            std::max(steps, std::min(max_steps, 1000)), max_step, true, request.coarse};
}

void ErrorWeights::reset(double tolerance, std::size_t columns) {
    tolerance_ = tolerance;
    inverse_sizes_ = sizes_ = equations_.sizes();
    for (double& size : inverse_sizes_) size = 1 / size;
    column_sizes_.assign(columns, negligible_derivative);
    const Vector& parameters = equations_.parameters();
    for (std::size_t j = 1; j < columns && j <= parameters.size(); ++j) {
        const double size = negligible_effect / std::abs(parameters[j - 1]);
        if (std::isfinite(size)) column_sizes_[j] = size;
    }
}

double ErrorWeights::column_size(ConstSpan y, std::size_t column) const {
    const double* values = &y[column * inverse_sizes_.size()];
    double size = column_sizes_[column];
    for (std::size_t i = 0; i < equations_.differential(); ++i) {
        size = std::max(size, std::abs(values[i]) * inverse_sizes_[i]);
    }
    return size;
}

void ErrorWeights::weigh(ConstSpan y, Span weights) const {
    const std::size_t n = inverse_sizes_.size();
    for (std::size_t i = 0; i < n; ++i) weights[i] = state_weight(i, std::abs(y[i]));
    for (std::size_t j = 1; j < column_sizes_.size() && j * n < y.size(); ++j) {
        const double weight = column_weight(j, column_size(y, j));
        for (std::size_t i = 0; i < n; ++i) weights[j * n + i] = weight * inverse_sizes_[i];
    }
}

bool ErrorWeights::remember_states(ConstSpan state) {
    bool grown = false;
    // A state that has outgrown its typical size is judged by the largest that it has been.
    for (std::size_t i = 0; i < sizes_.size(); ++i) {
        if (!(std::abs(state[i]) > sizes_[i])) continue;
        sizes_[i] = std::abs(state[i]);
        inverse_sizes_[i] = 1 / sizes_[i];
        grown = true;
    }
    return grown;
}

void ErrorWeights::remember(ConstSpan y) {
    remember_states(y);
    for (std::size_t j = 1; j < column_sizes_.size(); ++j) column_sizes_[j] = column_size(y, j);
}

}  // namespace kinest::discretizers
