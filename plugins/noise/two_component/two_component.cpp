#include <cmath>

#include "kinest/toolkit/normal_noise.hpp"

namespace kinest {
namespace {

/// The variance is scale² + (b value)², and the shape is log b.
class TwoComponent : public NormalNoise {
public:
    [[nodiscard]] NoiseTraits traits() const override { return {.shrinks_to_zero = true}; }

    [[nodiscard]] std::vector<NoiseUnknown> unknowns(
        const std::vector<FittedCells>& all) const override {
        return {log_relative_error(all)};
    }

    [[nodiscard]] NamedSizes sizes(ConstSpan shape,
                                   const std::vector<std::string>& /*names*/) const override {
        return {{"relative_sd", std::exp(shape[0])}};
    }

    [[nodiscard]] double deviation(const CellExpectation& at) const override {
        const double part = std::exp(at.shape[0]) * at.value;
        return std::sqrt(at.scale * at.scale + part * part);
    }

    [[nodiscard]] double growth(const CellExpectation& at) const override {
        const double square = std::exp(2 * at.shape[0]);
        return square * at.value / (at.scale * at.scale + square * at.value * at.value);
    }
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::TwoComponent, "two_component",
              "Normal noise with a constant part and a part that is a share of the model's value")
