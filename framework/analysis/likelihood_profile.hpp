#pragma once

#include <cstddef>
#include <limits>
#include <vector>

#include "framework/estimation/assessment.hpp"

namespace kinest {

/// One parameter held at a value, and the others refitted.
struct ProfilePoint {
    double value = 0;
    /// The objective above that of the assessed point.
    double rise = 0;
};

/// A profile from the estimate outwards in one direction.
struct ProfileSide {
    enum class End {
        /// The rise reaches the threshold.
        data,
        /// The parameter's bound comes first.
        bound,
        /// Neither ever comes.
        open,
        /// The refits fail before either.
        failed,
        interrupted
    };

    End end = End::interrupted;
    /// NaN unless the data or a bound end it.
    double value = std::numeric_limits<double>::quiet_NaN();
    /// In no order, and without the estimate itself.
    std::vector<ProfilePoint> points;
};

struct LikelihoodProfile {
    /// Index into Study::parameters.
    std::size_t parameter = 0;
    double threshold = 0;
    ProfileSide low, high;
};

/// The profile of every fitted parameter, traced through the study's executor.
std::vector<LikelihoodProfile> likelihood_profiles(const Assessment& assessment);

}  // namespace kinest
