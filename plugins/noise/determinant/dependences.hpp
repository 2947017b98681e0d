#pragma once

#include <string>
#include <vector>

#include "kinest/noise.hpp"

namespace kinest {

/// Finds columns that were worked out from others, such as by a mass balance. They would make the
/// determinant zero, whatever the parameters.
NoiseReview review_columns(const Cells& cells, const std::vector<std::string>& names);

}  // namespace kinest
