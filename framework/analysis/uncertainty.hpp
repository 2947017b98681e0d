#pragma once

#include <cstddef>
#include <vector>

#include "framework/estimation/assessment.hpp"
#include "framework/output/result.hpp"

// Adds the intervals that are given on request to a result that add_fit() has filled.
namespace kinest {

struct UncertaintyRequest {
    bool profile = false;
    /// The number of refits.
    std::size_t bootstrap = 0;
    /// The number of draws.
    std::size_t posterior = 0;
};

/// What the study's `uncertainty` asks for.
UncertaintyRequest requested_uncertainty(const Study& study);

/// The posterior also visits `minima`, which are those of the fit, best first.
void add_uncertainty(Result& result, const Assessment& assessment, UncertaintyRequest request,
                     const std::vector<FitPoint>& minima = {});

/// `profile_interval`, `profile_ends`, the curves and their warnings.
void add_profile_intervals(Result& result, const Assessment& assessment);

/// `bootstrap_interval` of parameters and constants, `bootstrap`, the refits and their warnings.
void add_bootstrap_intervals(Result& result, const Assessment& assessment, std::size_t count);

}  // namespace kinest
