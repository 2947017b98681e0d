// A noise model: Laplace's distribution, with which a fit minimises the absolute residuals.
// A study names it as "noise": "laplace", and "auto" tries it beside the built-in models.
#include <cmath>
#include <kinest/noise.hpp>
#include <kinest/toolkit/random.hpp>

namespace {

using kinest::CellExpectation;

class Laplace : public kinest::IndependentNoise {
public:
    /// -2 log density, and its derivative by the model's value. The kink is rounded off, so that
    /// solvers can settle on it.
    [[nodiscard]] Score score(double measured, const CellExpectation& at) const override {
        const double z = (measured - at.value) / at.scale, size = std::hypot(z, rounding);
        return {2 * size + 2 * std::log(2 * at.scale), -2 * z / (size * at.scale)};
    }

    [[nodiscard]] double weight(const CellExpectation& at) const override {
        return 1 / (at.scale * at.scale);
    }

    [[nodiscard]] double draw_cell(const CellExpectation& at,
                                   kinest::Random& random) const override {
        const double up = std::log(random.uniform()), down = std::log(random.uniform());
        return at.value + at.scale * (up - down);
    }

    [[nodiscard]] double log_probability_below(double limit,
                                               const CellExpectation& at) const override {
        const double z = (limit - at.value) / at.scale;
        return z < 0 ? z - std::log(2) : std::log1p(-std::exp(-z) / 2);
    }

private:
    /// In scales. It changes the density's integral by less than 0.5%.
    static constexpr double rounding = 0.04;
};

}  // namespace

KINEST_PLUGIN(Laplace, "laplace", "Laplace's distribution: least absolute residuals")
