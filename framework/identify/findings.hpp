#pragma once

#include <string>

#include "framework/identify/selection.hpp"
#include "framework/output/result.hpp"

// Turns an identification into a result's keys, tables, warnings and files.
namespace kinest::identify {

struct Findings {
    const Scheme& scheme;
    const IncrementalStep& incremental;
    const Selection& selection;
};

/// The formula that a trial has for one open reaction.
inline const std::string& formula_of(const Scheme& scheme, const Trial& trial,
                                     std::size_t reaction) {
    return scheme.open()[reaction].candidates[trial.choice[reaction]].formula;
}

/// `reactions`, and the tables of laws, extents or rates, and rebuilt concentrations.
void add_reactions(Result& result, const Findings& findings);

/// `identification`, the table of combinations, and the doubts about the choice. Comes after
/// add_fit() and add_reactions(), whose keys it reads.
void add_combinations(Result& result, const Findings& findings);

/// The winner as a study that `fit` runs from any folder.
void add_winning_study(Result& result, const Selection& selection);

}  // namespace kinest::identify
