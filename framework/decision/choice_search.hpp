#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "framework/study/study.hpp"

// The best choices within their bounds and subject to limits, through the study's solver.
// docs/decisions.md describes the method.
namespace kinest::decision {

struct Trial {
    /// What is to be made least.
    double loss = 0;
    /// One per limit; not positive where it holds.
    Vector excesses;
};

/// Why a trial is made. Whatever else a score settles for its choices, such as sample times, it
/// settles roughly for `explore`, finely for `polish`, and leaves as they were for a `nudge`.
enum class Probe { explore, polish, nudge };

/// Serves one thread. Nothing where the choices cannot be judged.
using Score = std::function<std::optional<Trial>(ConstSpan choices, Probe probe)>;

struct ChoiceProblem {
    /// With finite bounds; the values are the first start.
    std::vector<Parameter> choices;
    /// Makes a score for each task.
    std::function<Score()> make_score;
    /// For each of a trial's excesses, the size of its bound, or 0 where that says nothing.
    Vector limit_sizes;
    /// Differences of the loss below this are noise, when exploring and when polishing. At 0 it is
    /// as exact as the integration.
    double rough_resolution = 0, fine_resolution = 0;
    std::optional<std::size_t> starts;
    /// For the progress bar.
    std::string label;
};

struct Chosen {
    Vector choices;
    /// Where no choices meet the limits, these come nearest.
    bool feasible = false;
    bool converged = false;
    std::size_t starts = 0;
};

/// Nothing where no choices could be judged. The same for any executor and number of workers.
/// Throws InputError where a choice has no bounds.
std::optional<Chosen> search_choices(const Study& study, const ChoiceProblem& problem);

/// The value that lies this share of the way through a choice's bounds: by factors where they span
/// decades, and else by steps.
double choice_at(const Parameter& choice, double share);

}  // namespace kinest::decision
