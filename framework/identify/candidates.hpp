#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "framework/study/identification.hpp"
#include "framework/study/study.hpp"

namespace kinest::identify {

/// A rate law as written.
struct Candidate {
    std::string formula;
    /// Its own constants: those of k, k2, k3... that it holds, in that order.
    std::vector<std::string> constants;
    /// For a generated law, the overall order of each constant's term.
    Vector orders;
    Location where;
};

/// A reaction whose law is to be chosen.
struct OpenReaction {
    /// Its place in the model's `reactions`.
    std::size_t index = 0;
    std::string equation;
    std::vector<Candidate> candidates;
    /// What stands in for the law while nothing is known of it.
    Candidate mass_action;
    /// Makes the name of a study's parameter from that of a law's constant.
    std::string suffix;
};

/// The reactions that have `candidates`. Throws InputError, also where there is none.
std::vector<OpenReaction> read_open_reactions(const Study& study, const Settings& settings);

/// The candidate's formula with `suffix` after each of its own constants.
std::string with_suffix(const Candidate& candidate, const std::string& suffix);

/// The model's options as one experiment has them.
Node model_of(const Study& study, const Experiment& experiment);

/// Such as "r2" for the reaction at index 1.
std::string reaction_label(std::size_t index);

}  // namespace kinest::identify
