#pragma once

#include <cstddef>

#include "common/equations.hpp"
#include "scheme.hpp"

namespace kinest::discretizers {

/// The collocation equations of one element. `nodes` holds every state at the element's start and
/// then at each point, and there is one residual per state and point.
class Element {
public:
    Element(Equations& equations, const Scheme& scheme);

    [[nodiscard]] const Scheme& scheme() const { return scheme_; }
    [[nodiscard]] std::size_t node_values() const { return residuals_.size() + states_; }

    /// False where the residuals, or their derivatives if wanted, are not finite.
    bool evaluate(double start, double length, ConstSpan nodes, bool derivatives);

    [[nodiscard]] const Vector& residuals() const { return residuals_; }
    /// The terms of the Jacobian, of which several may add to one place. Its columns are those of
    /// `nodes`, and then the parameters.
    [[nodiscard]] const Pattern& pattern() const { return pattern_; }
    [[nodiscard]] const Vector& terms() const { return terms_; }
    /// The residuals' derivatives by the times at which the element starts and ends.
    [[nodiscard]] const Vector& by_start() const { return by_start_; }
    [[nodiscard]] const Vector& by_end() const { return by_end_; }

    /// Weighs the nodes together, for every state.
    void blend(const Scheme::Weights& weights, ConstSpan nodes, Span out) const;

private:
    void differentiate(std::size_t point, double t, double length, ConstSpan state,
                       std::size_t& term);

    Equations& equations_;
    Scheme scheme_;
    std::size_t states_;
    Pattern pattern_;
    Vector residuals_, terms_, by_start_, by_end_, f_;
};

}  // namespace kinest::discretizers
