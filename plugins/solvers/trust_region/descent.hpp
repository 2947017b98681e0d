#pragma once

#include "kinest/solver.hpp"

namespace kinest::trust_region {

struct Settings {
    /// The distance from the minimum that will do, in standard errors.
    double tolerance = 1e-4;
    int max_iterations = 500;
};

Solution descend(Nlp& problem, SolveRequest request, const Settings& settings);

}  // namespace kinest::trust_region
