#pragma once

#include "framework/output/result.hpp"
#include "framework/study/study.hpp"

namespace kinest {

/// Warns of what in an experiment's `profiles` table is unlikely to be meant: a concentration below
/// zero, or a dose that is never given.
void warn_of_profiles(Result& result, const Experiment& experiment, const Table& profiles,
                      const std::vector<Event>& doses);

/// Warns where a dose's fitted time has come to rest on a sample. The objective jumps there, so a
/// fit may stop short of its minimum.
void warn_of_stuck_doses(Result& result, const Experiment& experiment,
                         const std::vector<Event>& doses, const Vector& sample_times);

}  // namespace kinest
