#pragma once

#include "kinest/variance.hpp"

namespace kinest::published {

/// The variances taken as known.
NoiseModel fixed_noise(std::vector<Variances> blocks);

/// The device-only fit's mean square for each block, with no model noise.
NoiseModel device_noise(const SpectralFit& device_only);

/// The estimate where not even the device-only fit exists.
VarianceEstimate no_estimate(const SpectralFitService& service);

/// Marks the estimate as not converged. `why` completes "The variance method 'name' ...".
void report_no_convergence(VarianceEstimate& estimate, const std::string& method,
                           const std::string& why);

/// Four standard errors.
constexpr double clear_deviance = 16;

struct Comparison {
    /// How much higher -2 log likelihood is than under the likeliest variances.
    double loss = 0;
    std::vector<Decomposition> likeliest;
};
Comparison compare_with_likelihood(const NoiseModel& noise, SpectralFitService& service);

/// Warns if the method has moved the parameters to where its own variances make the data much less
/// likely than at its start, and those variances are far from the likeliest.
void check_for_drift(VarianceEstimate& estimate, const std::string& method,
                     SpectralFitService& service, const Vector& parameters);

/// The start of a row of the history that is about one block.
Node block_row(const SpectralFitService& service, std::size_t block);

}  // namespace kinest::published
