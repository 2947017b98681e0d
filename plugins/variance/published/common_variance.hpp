#pragma once

#include <functional>

#include "kinest/variance.hpp"

// Least-squares fits in which all species of a block share one variance.
namespace kinest::published {

struct SearchLimits {
    double tolerance = 1e-4;
    int max_iterations = 50;

    void declare(Options& options);
};

/// A variance for each block that `implied` gives back, sought from above.
struct CommonVarianceSearch {
    /// One per block; none means that they are estimated.
    Vector devices;
    Vector starts;
    /// The variance that a block's fit implies.
    std::function<double(std::size_t block, const Decomposition& fit)> implied;
    /// Adds to a row of the history. May be empty.
    std::function<void(std::size_t block, const Decomposition& fit, Node& row)> describe;
};

struct CommonVariances {
    /// Zero where there is no positive solution.
    Vector variances;
    SpectralFit fit;
    Node history = Node::list();
    /// Completes "The variance method ...", or is empty on success.
    std::string failure;
};

CommonVariances find_common_variances(SpectralFitService& service,
                                      const CommonVarianceSearch& search,
                                      const SearchLimits& limits);

struct SpeciesVariances {
    NoiseModel noise;
    CommonVariances search;
};

/// Each species' mean square of M at the minimum, reached from above, of
/// sum E^2/device + (cells of M) log(mean M^2). `starts`, if any, are common variances that are
/// known not to lie far below it.
SpeciesVariances find_species_variances(SpectralFitService& service, const Vector& devices,
                                        const SearchLimits& limits, const Vector& starts = {});

}  // namespace kinest::published
