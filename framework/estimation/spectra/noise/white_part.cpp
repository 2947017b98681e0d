#include "framework/estimation/spectra/noise/white_part.hpp"

#include <cmath>
#include <numeric>

#include "framework/estimation/spectra/noise/columns.hpp"
#include "framework/estimation/spectra/noise/fast_noise.hpp"
#include "framework/estimation/spectra/noise/slow_noise.hpp"

namespace kinest {
namespace {

/// Keeps a direction that the steps do not reach from having no noise at all.
constexpr double least_variance = 1e-6;
constexpr std::size_t segments = 4, least_segment = 6;
/// A chi-square of three degrees of freedom passes this once in 6000 times.
constexpr double least_weights_evidence = 20;
/// The noisiest segment's variance over the quietest's, below which it does not matter.
constexpr double least_ratio = 3;
/// The local variance is a mean over this share of the run on each side.
constexpr double window_share = 0.08;

/// Bartlett's test between the segments of a run.
std::optional<NoiseFinding> test_evenness(ConstSpan steps, double caution) {
    const std::size_t length = steps.size() / segments;
    if (length < least_segment) return std::nullopt;
    Vector variances;
    double logarithms = 0;
    for (std::size_t segment = 0; segment < segments; ++segment) {
        variances.push_back(squared_norm(steps.subspan(segment * length, length)));
        logarithms += std::log(variances.back());
    }
    const double evidence = step_freedom(length, length + 1) *
                            (double(segments) * std::log(mean(variances)) - logarithms);
    const double ratio = std::ranges::max(variances) / std::ranges::min(variances);
    if (!(evidence > least_weights_evidence + caution && ratio > least_ratio &&
          std::isfinite(ratio)))
        return std::nullopt;
    return NoiseFinding{NoisePart::uneven_in_time, std::sqrt(ratio), evidence};
}

/// Scales the pattern by the local deviation of the steps, over their mean one.
void follow_level(ConstSpan steps, NoiseComponent& disturbance) {
    const auto reach = std::max(least_segment, std::size_t(window_share * double(steps.size())));
    Vector sums{0}, levels;
    for (const double step : steps) sums.push_back(sums.back() + step * step);
    for (std::size_t t = 0; t <= steps.size(); ++t) {
        const std::size_t first = t - std::min(t, reach), last = std::min(steps.size(), t + reach);
        const double share = (sums[last] - sums[first]) / sums.back();
        levels.push_back(std::sqrt(
            std::max(share * double(steps.size()) / double(last - first), least_variance)));
    }
    scale_rows(disturbance.pattern, levels);
    disturbance.freedom = step_freedom(2 * reach, 2 * reach + 1);
}

}  // namespace

WhitePart measure_white_part(const Matrix& steps, const Matrix& explains, double overfit,
                             double caution) {
    Matrix covariance = mean_products(steps);
    add_scaled(covariance.values(), -1, explains.values());
    const auto [variances, directions] = symmetric_eigensystem(covariance);
    const std::size_t times = steps.rows() + 1;
    WhitePart out;
    for (std::size_t j = 0; j < variances.size(); ++j) {
        NoiseComponent& disturbance = out.disturbances.emplace_back(
            NoiseComponent{.pattern = constant_pattern(directions.column(j), times),
                           .variance = overfit * std::max(variances[j], least_variance),
                           .freedom = step_freedom(steps.rows(), times)});
        const Vector along = multiply(steps, directions.column(j));
        const auto uneven = test_evenness(along, caution + std::log(double(variances.size())));
        if (!uneven) continue;
        follow_level(along, disturbance);
        if (!out.uneven_in_time || uneven->evidence > out.uneven_in_time->evidence)
            out.uneven_in_time = uneven;
    }
    return out;
}

double white_excess_evidence(const Matrix& residuals, double freedom) {
    double evidence = 0;
    for (const double squares : symmetric_eigensystem(cross(residuals, residuals)).values) {
        if (const double variance = squares / freedom; variance > 1)
            evidence += freedom * (variance - 1 - std::log(variance));
    }
    return evidence;
}

}  // namespace kinest
