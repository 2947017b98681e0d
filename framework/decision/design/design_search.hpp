#pragma once

#include <vector>

#include "framework/decision/choice_search.hpp"
#include "framework/decision/design/scheduler.hpp"
#include "framework/decision/outlook.hpp"

namespace kinest::decision {

struct Design {
    /// Its choices are those of all runs, one run after the other.
    Chosen chosen;
    Schedule schedule;
    /// With today's: as designed, and with even samples under the same choices.
    Matrix information, even_information;
};

/// The total information of a few arbitrary designs, which shows what the plan can determine at
/// all. Throws InputError where none of them can be simulated.
std::vector<Matrix> trial_informations(const DesignModel& model);

/// The largest diagonal of `informations`, and of what went into today's.
Vector gross_information(const DesignModel& model, const std::vector<Matrix>& informations);

/// The choices and times with the least loss, within the plan's limits. Throws InputError.
Design find_design(const DesignModel& model, const Criterion& criterion, const Judge& judge);

/// Adds the runs of `design` to the result: their choices, times, limits and courses, and each as
/// an experiment for the study.
void add_planned_runs(Result& result, const DesignModel& model, const Design& design,
                      const Judge& judge, const std::vector<Contender>& rivals);

}  // namespace kinest::decision
