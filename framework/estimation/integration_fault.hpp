#pragma once

#include "framework/study/study.hpp"
#include "kinest/discretizer.hpp"

namespace kinest {

/// Names the experiment, time and state at which a model could not be integrated.
Fault integration_fault(const Experiment& experiment, const Failure& failure);

}  // namespace kinest
