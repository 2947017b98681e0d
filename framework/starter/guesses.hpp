#pragma once

#include <map>
#include <string>
#include <vector>

#include "framework/data/loader.hpp"
#include "framework/starter/scheme.hpp"

namespace kinest {

/// First values for a scheme, from one block of data.
struct Guesses {
    struct Initial {
        enum class Origin { given, absent, estimated, unknown };
        double value = 0;
        Origin origin = Origin::absent;
    };
    /// One per species.
    std::vector<Initial> initial;
    /// One of each per reaction.
    Vector forward, reverse;
    double start = 0;
    /// The time after the start by which the data has made half of its change.
    double half_time = 1;
};

/// `given` holds the initial concentrations that the user knows.
Guesses guess_from_data(const Scheme& scheme, const Blocks& data,
                        const std::map<std::string, double>& given);

}  // namespace kinest
