#pragma once

#include "kinest/options.hpp"

namespace kinest {

/// The study's `wavelengths`.
Shape wavelengths_shape();

}  // namespace kinest
