#pragma once

#include <vector>

#include "framework/decision/knowledge.hpp"

namespace kinest::decision {

/// Draws with the linearised errors of the parameters. Immutable, and shared between threads.
class LinearisedDraws {
public:
    /// `knowledge` must outlive this.
    explicit LinearisedDraws(const Knowledge& knowledge);

    [[nodiscard]] Draw draw(Random& random) const;

private:
    const Knowledge* knowledge_;
    /// The free parameters that all runs share, which the members below follow.
    std::vector<std::size_t> shared_;
    /// Of the intervals' centres from the values.
    Vector shifts_;
    /// Roots of the covariance that each spread between runs causes, and of all the rest.
    std::vector<Matrix> by_spread_;
    Matrix by_noise_;
    double noise_freedom_;
};

/// A value after a step on itself or on its logarithm, within the parameter's bounds.
double displaced(const Parameter& parameter, double value, double step, bool logarithmic);

}  // namespace kinest::decision
