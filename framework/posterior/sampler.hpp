#pragma once

#include <cstddef>
#include <vector>

#include "framework/posterior/density.hpp"

namespace kinest {

struct Chains {
    /// By chain, then in order: points in the posterior's coordinates. All are equally long, and
    /// after an interrupt there may be none.
    std::vector<std::vector<Vector>> draws;
    /// The draws that were made to adapt the sampler, and then dropped.
    std::size_t warm_up = 0;
    /// The share of the independent proposals that were taken.
    double acceptance = 0;
};

/// About `count` draws by Metropolis and Hastings: independent proposals from a mixture that covers
/// every basin, and steps of a random walk. The chains run through the study's executor, and share
/// what they learn during the warm-up. The result depends on the study's seed alone.
Chains sample(const Posterior& posterior, std::size_t count);

}  // namespace kinest
