#pragma once

#include "framework/estimation/fit_point.hpp"
#include "framework/estimation/problem.hpp"

namespace kinest {

/// How far the measured values lie from a model.
struct Misfit {
    /// Of the residuals in standard deviations, and at least the count of all observations.
    double squares = 0;
    /// The residuals' variance over that of the noise: as it is stated, or as the steps between
    /// neighbours in time show it. Near 1, no other minimum can fit much better.
    double ratio = 1;

    /// Noise alone seldom exceeds the first limit, and real data about a right model the second.
    [[nodiscard]] bool is_slight() const { return ratio < 1.5; }
    [[nodiscard]] bool is_large() const { return ratio > 3; }
};

Misfit misfit_at(const Problem& problem, const FitPoint& point);

}  // namespace kinest
