#pragma once

#include <optional>
#include <vector>

#include "framework/estimation/spectra/noise/bins.hpp"
#include "framework/estimation/spectra/noise/spectra_noise.hpp"

namespace kinest {

/// A block in the few coordinates through which noise moves the parameters. Matrices are
/// times x coordinates.
struct ReducedBlock {
    ConstSpan times;
    Matrix residuals, fitted;
    /// Times x components: the fit took any multiple of these out of each coordinate.
    Matrix profiles;
    /// And any multiple of each of these out of all together.
    std::vector<Matrix> effects;
};

struct SlowSearch {
    /// The deviance that a disturbance must gain.
    double least_evidence = 0;
    /// The gain and the pace enter whatever they gain.
    bool forced = false;
    /// Other noise hides a pace, so beside any disturbance one enters as large as it could be.
    bool masked = false;
};

struct SlowComponent {
    NoiseComponent disturbance;
    double evidence = 0;
    /// False for another explanation of the same residuals.
    bool likeliest = true;
};

/// The disturbances that the residuals show beyond the `known` ones, by restricted likelihood.
/// Where explanations compete, each has the share of its variance that its probability gives it.
std::vector<SlowComponent> find_slow_noise(const ReducedBlock& block, const Bins& bins,
                                           const std::vector<NoiseComponent>& known,
                                           const SlowSearch& search);

/// A pace that shows only against the known level of white noise, which must be 1 in each
/// coordinate. The steps measure that level loosely, and count part of a pace into it.
std::optional<SlowComponent> find_faint_pace(const ReducedBlock& block, const Bins& bins,
                                             double caution);

/// The likeliest course of the one disturbance beyond the `known` ones, with a value for each time.
/// Sets its readings. Empty where the residuals are too few, or hint at a pace as well.
Vector estimate_course(const ReducedBlock& block, const Bins& bins,
                       const std::vector<NoiseComponent>& known, NoiseComponent& disturbance);

/// One direction at all times.
Matrix constant_pattern(ConstSpan direction, std::size_t times);

}  // namespace kinest
