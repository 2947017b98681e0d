#pragma once

#include <string>
#include <vector>

#include "framework/starter/conditions.hpp"
#include "framework/starter/guesses.hpp"

namespace kinest {

/// What a starter study says of one experiment.
struct StarterRun {
    std::string name;
    BareFile file;
    RunConditions conditions;
    Guesses guesses;
};

/// The study as JSON with comments. Its files are named as seen from `folder`, where "" is the
/// working directory. Either all runs have a temperature, or none.
std::string study_text(const Scheme& scheme, const std::vector<StarterRun>& runs, const Node& units,
                       const std::string& folder);

}  // namespace kinest
