#pragma once

#include <limits>
#include <string>
#include <vector>

#include "kinest/node.hpp"
#include "kinest/variance.hpp"

namespace kinest {

/// Where a fit starts or ends.
struct FitPoint {
    /// One per Study::parameters.
    Vector parameters;
    NoiseModel noise;
    /// One per set of spectra, or none: only a start for their elimination.
    std::vector<Matrix> spectra;

    /// Infinite where the point could not be evaluated; `message` then says why.
    double objective = std::numeric_limits<double>::infinity();
    /// -2 log likelihood, whichever objective was minimised.
    double deviance = std::numeric_limits<double>::infinity();
    bool converged = false;
    int iterations = 0;
    std::string message;

    [[nodiscard]] bool evaluated() const {
        return objective < std::numeric_limits<double>::infinity();
    }
};

/// For handing a point back from an executor's task.
Node to_node(const FitPoint& point);
FitPoint to_fit_point(const Node& node);

}  // namespace kinest
