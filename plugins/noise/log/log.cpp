#include <cmath>

#include "kinest/toolkit/normal_noise.hpp"
#include "kinest/toolkit/random.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// The model's value is the median, and the scale is the deviation of the natural logarithm.
class LogNormal : public IndependentNoise {
public:
    [[nodiscard]] NoiseTraits traits() const override {
        return {.relative = true, .shrinks_to_zero = true};
    }

    [[nodiscard]] NoiseReview review(const Cells& cells,
                                     const std::vector<std::string>& names) const override {
        for (std::size_t cell = 0; cell < cells.size(); ++cell) {
            if (cells.measured[cell] >= 0) continue;
            return {"'" + names[cells.columns[cell]] + "' is " + to_text(cells.measured[cell]) +
                    " at time " + to_text(cells.times[cell], 8) +
                    ", which has no logarithm. The noise 'two_component' allows for that."};
        }
        return {};
    }

    [[nodiscard]] Score score(double measured, const CellExpectation& at) const override {
        if (!(measured > 0 && at.value > 0)) return {HUGE_VAL, 0};
        const double z = standardize_cell(measured, at);
        // With the measured value in the logarithm, this is a density of the value itself.
        return {z * z + 2 * std::log(at.scale * measured) + log_two_pi, -2 * z / deviation(at)};
    }

    [[nodiscard]] double weight(const CellExpectation& at) const override {
        return 1 / std::pow(deviation(at), 2);
    }

    [[nodiscard]] double draw_cell(const CellExpectation& at, Random& random) const override {
        return at.value * std::exp(at.scale * random.normal());
    }

    [[nodiscard]] double standardize_cell(double measured,
                                          const CellExpectation& at) const override {
        return std::log(measured / at.value) / at.scale;
    }

    [[nodiscard]] double deviation(const CellExpectation& at) const override {
        return at.scale * std::abs(at.value);
    }

    [[nodiscard]] double log_probability_below(double limit,
                                               const CellExpectation& at) const override {
        if (limit <= 0) return -HUGE_VAL;
        return at.value > 0 ? log_normal_probability(standardize_cell(limit, at)) : 0;
    }
};

}  // namespace
}  // namespace kinest

KINEST_PLUGIN(kinest::LogNormal, "log", "Normal noise on the logarithm of the values")
