#pragma once

#include "framework/estimation/assessment.hpp"

namespace kinest {

/// The assessed study, with the variances that its fit found given as known. Throws InputError
/// where the fit left no degree of freedom for one of them.
Study with_known_variances(const Assessment& assessment);

}  // namespace kinest
