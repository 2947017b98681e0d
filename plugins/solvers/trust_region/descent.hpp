#pragma once

#include "position.hpp"

namespace kinest::solvers {

struct Settings {
    double tolerance = default_tolerance;
    int max_iterations = 500;
};

Solution descend(Nlp& problem, SolveRequest request, const Settings& settings);

}  // namespace kinest::solvers
