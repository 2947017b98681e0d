#include "kinest/variance.hpp"

namespace kinest {
namespace {

/// The variances are unknowns of the final fit itself, so no sub-fit is needed.
class Likelihood : public VarianceMethod {
public:
    [[nodiscard]] VarianceEstimate estimate(SpectralFitService& /*service*/) const override {
        return {.noise = {.estimate_device = true, .estimate_species = true}};
    }
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::Likelihood, "likelihood",
              "Device and species variances by maximum likelihood")
