#pragma once

#include "framework/study/study.hpp"

namespace kinest {

/// The key `bounds` of an experiment.
Option profile_bounds_option();

/// The bounds of an experiment that has its dynamics and its end. Throws InputError.
std::vector<ProfileBounds> read_profile_bounds(const Experiment& experiment);

}  // namespace kinest
