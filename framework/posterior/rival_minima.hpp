#pragma once

#include <vector>

#include "framework/estimation/assessment.hpp"
#include "framework/estimation/estimate.hpp"

// How much a difference in deviance is worth.
namespace kinest {

/// The fit's minima, best first. Those that tie with the best have its deviance.
std::vector<FitPoint> judged_minima(const Estimate& estimate);

/// The largest factor by which disturbances widen the variance of a parameter; at least 1.
double widening(const Assessment& assessment);

/// How far a rival is behind the best minimum, without what drifts and disturbances explain.
double lag_behind(const Assessment& best, double best_deviance, const FitPoint& rival);

}  // namespace kinest
