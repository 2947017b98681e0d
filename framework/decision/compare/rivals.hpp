#pragma once

#include <memory>
#include <string>
#include <vector>

#include "framework/decision/knowledge.hpp"

namespace kinest::decision {

struct Rivals {
    /// In the order of the studies: each as it is written, and under the common noise.
    std::vector<std::shared_ptr<const Fit>> own, fits;
    /// The study whose noise they all have.
    std::string noise_from;
};

/// Fits each study, takes the noise from the one that comes closest to the data, and fits them all
/// again under that. Throws InputError where their data differ.
Rivals fit_rivals(const std::vector<Study>& studies);

/// The factor by which slow patterns in a fit's residuals overstate its evidence: 1 where they have
/// no more of those than the fitted noise explains.
double dispersion(const Assessment& assessment);

}  // namespace kinest::decision
