#include "framework/posterior/rival_minima.hpp"

#include <cmath>

#include "framework/estimation/minima.hpp"

namespace kinest {
namespace {

constexpr double widening_by_rounding = 1e-6;

}  // namespace

std::vector<FitPoint> judged_minima(const Estimate& estimate) {
    std::vector<FitPoint> minima = estimate.optima;
    for (const std::size_t place : estimate.tied) {
        if (place < minima.size()) minima[place].deviance = minima.front().deviance;
    }
    return minima;
}

double widening(const Assessment& assessment) {
    double largest = 1;
    for (const std::size_t index : assessment.free()) {
        largest = std::fmax(largest, std::pow(assessment.covariance().standard_error(index), 2) /
                                         assessment.response()(index, index));
    }
    return largest > 1 + widening_by_rounding ? largest : 1;
}

double lag_behind(const Assessment& best, double best_deviance, const FitPoint& rival) {
    const double lag = rival.deviance - best_deviance;
    return std::copysign(std::max(std::abs(lag) - deviance_scatter(best.problem()), 0.0), lag) /
           widening(best);
}

}  // namespace kinest
