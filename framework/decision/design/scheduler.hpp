#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "framework/decision/design/design_model.hpp"
#include "framework/decision/information.hpp"
#include "kinest/toolkit/random.hpp"

namespace kinest::decision {

/// The times of all samples that are to be chosen, as shares of their windows: by run, then by
/// measurement, then by sample.
using Schedule = Vector;

/// One run's part of the choices of all runs, which stand one run after the other.
ConstSpan choices_of(const DesignModel& model, ConstSpan all, std::size_t run);

/// Even steps that end with each window.
Schedule even_schedule(const DesignModel& model);
/// Each sample somewhere within its even step, and then all of them drawn towards the start.
Schedule random_schedule(const DesignModel& model, Random& random);

/// One run's sample times by measurement, ascending. Nothing where the choices leave no window.
std::optional<std::vector<Vector>> sample_times(const DesignModel& model, ConstSpan all_choices,
                                                const Schedule& schedule, std::size_t run);

/// Today's information with that of all planned runs. Nothing where a run cannot be made, and
/// `fault`, if given, then says why.
std::optional<Matrix> total_information(const DesignModel& model, ConstSpan all_choices,
                                        const Schedule& schedule, Fault* fault = nullptr);

/// Moves one sample at a time to where it serves best, until none moves: first over its whole
/// window, then in each further round on a finer grid nearby. Gives the loss, or nothing where a
/// run cannot be made.
std::optional<double> improve_schedule(const DesignModel& model, Criterion& criterion,
                                       ConstSpan all_choices, int rounds, Schedule& schedule);

}  // namespace kinest::decision
