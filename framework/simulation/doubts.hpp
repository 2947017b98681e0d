#pragma once

#include "framework/output/result.hpp"
#include "framework/study/study.hpp"

namespace kinest {

/// Warns of what in an experiment's `profiles` table is unlikely to be meant: a concentration below
/// zero, or a dose that is never given.
void warn_of_profiles(Result& result, const Experiment& experiment, const Table& profiles,
                      const Vector& dose_times);

}  // namespace kinest
