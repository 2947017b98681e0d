#pragma once

#include "framework/study/study.hpp"

namespace kinest {

/// The result's `models`: each distinct scheme with its equations, and the experiments that have
/// it. Feeds and logged inputs make the equations of one study differ.
Node describe_models(const Study& study);

}  // namespace kinest
