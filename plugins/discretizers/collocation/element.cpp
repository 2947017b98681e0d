#include "element.hpp"

#include <algorithm>

namespace kinest::discretizers {

Element::Element(Equations& equations, const Scheme& scheme)
    : equations_(equations),
      scheme_(scheme),
      states_(equations.states()),
      residuals_(states_ * scheme.points()),
      by_start_(residuals_.size()),
      by_end_(residuals_.size()),
      f_(states_) {
    const auto n = int(states_);
    const auto points = int(scheme.points());
    for (int point = 1; point <= points; ++point) {
        const int first_row = (point - 1) * n;
        for (const auto [row, column] : equations.layout().jacobian) {
            if (std::size_t(column) == equations.time_column()) continue;
            pattern_.push_back({first_row + row, (column < n ? point : points) * n + column});
        }
    }
    terms_.resize(pattern_.size());
    // The slopes' terms are constant, and come last.
    for (int point = 1; point <= points; ++point) {
        for (int node = 0; node <= points; ++node) {
            for (int i = 0; i < int(equations.differential()); ++i) {
                pattern_.push_back({(point - 1) * n + i, node * n + i});
                terms_.push_back(scheme.slopes_at_node(point)[node]);
            }
        }
    }
}

void Element::blend(const Scheme::Weights& weights, ConstSpan nodes, Span out) const {
    for (std::size_t i = 0; i < states_; ++i) {
        double sum = 0;
        for (std::size_t node = 0; node <= scheme_.points(); ++node) {
            sum += weights[node] * nodes[node * states_ + i];
        }
        out[i] = sum;
    }
}

bool Element::evaluate(double start, double length, ConstSpan nodes, bool derivatives) {
    std::size_t term = 0;
    for (std::size_t point = 1; point <= scheme_.points(); ++point) {
        const double t = start + scheme_.node(point) * length;
        const ConstSpan state = nodes.subspan(point * states_, states_);
        const Span residuals = Span(residuals_).subspan((point - 1) * states_, states_);
        equations_.system().evaluate(t, state, f_);
        blend(scheme_.slopes_at_node(point), nodes, residuals);
        for (std::size_t i = 0; i < states_; ++i) {
            residuals[i] = i < equations_.differential() ? residuals[i] - length * f_[i] : f_[i];
        }
        if (derivatives) differentiate(point, t, length, state, term);
    }
    return all_finite(residuals_) && (!derivatives || all_finite(terms_));
}

void Element::differentiate(std::size_t point, double t, double length, ConstSpan state,
                            std::size_t& term) {
    const std::size_t first_row = (point - 1) * states_;
    const std::size_t differential = equations_.differential();
    for (std::size_t i = 0; i < states_; ++i) {
        by_start_[first_row + i] = i < differential ? f_[i] : 0;
        by_end_[first_row + i] = -by_start_[first_row + i];
    }
    const Vector& values = equations_.jacobian(t, state);
    for (std::size_t i = 0; i < values.size(); ++i) {
        const auto [row, column] = equations_.layout().jacobian[i];
        const double value = std::size_t(row) < differential ? -length * values[i] : values[i];
        if (std::size_t(column) == equations_.time_column()) {
            by_start_[first_row + row] += value * (1 - scheme_.node(point));
            by_end_[first_row + row] += value * scheme_.node(point);
        } else {
            terms_[term++] = value;
        }
    }
}

}  // namespace kinest::discretizers
