#include <cmath>

#include "kinest/toolkit/normal_noise.hpp"

namespace kinest {
namespace {

class Proportional : public NormalNoise {
public:
    [[nodiscard]] NoiseTraits traits() const override {
        return {.relative = true, .shrinks_to_zero = true};
    }
    [[nodiscard]] double deviation(const CellExpectation& at) const override {
        return at.scale * std::abs(at.value);
    }
    [[nodiscard]] double growth(const CellExpectation& at) const override { return 1 / at.value; }
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::Proportional, "proportional",
              "Normal noise whose standard deviation is a share of the model's value")
