#include "kinest/variance.hpp"

namespace kinest {
namespace {

class DeviceOnly : public VarianceMethod {
public:
    [[nodiscard]] VarianceEstimate estimate(SpectralFitService& /*service*/) const override {
        return {.noise = {.estimate_device = true, .estimate_species = false}};
    }
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::DeviceOnly, "device_only",
              "All noise is the instrument's: a plain global fit")
