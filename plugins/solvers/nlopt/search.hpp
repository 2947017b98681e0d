#pragma once

#include <nlopt.h>

#include "coordinates.hpp"
#include "rounds.hpp"

namespace kinest::solvers {

struct SearchSettings {
    nlopt_algorithm algorithm = NLOPT_LD_SLSQP;
    int max_evaluations = 0;
    /// Steps below this, in the coordinates' units, end the search.
    double least_step = 0;
    unsigned long seed = 0;
};

/// One run of NLopt from the position: the best point seen, and the count of evaluations. Where
/// NLopt refuses to start, `limit` says why.
Round search(const Position& position, const Coordinates& coordinates,
             const SearchSettings& settings);

}  // namespace kinest::solvers
