#pragma once

#include "framework/study/study.hpp"

namespace kinest {

/// The keys `steady_state` and `bounds` of an experiment.
std::vector<Option> experiment_options();

/// Gives the study its parameters, its experiments and their data, from its validated settings.
/// It gets as far as each fault allows, so that `faults` learns of the others too.
void read_experiments(Study& study, Faults& faults);

}  // namespace kinest
