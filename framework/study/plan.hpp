#pragma once

#include "kinest/options.hpp"

namespace kinest {

/// The study's `plan`. `experiment` is the shape of an item of `experiments`.
Shape plan_shape(Shape experiment);

}  // namespace kinest
