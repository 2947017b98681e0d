#include "framework/estimation/spectra/pressed_signs.hpp"

#include <cmath>

#include "framework/estimation/assessment.hpp"

namespace kinest {
namespace {

/// In standard errors.
constexpr double tolerated_shift = 1;
/// A multiple of the error so wide that an interval's centre is not held near the value.
constexpr double wide_interval = 100;

bool has_zero(const Matrix& spectra) { return std::ranges::count(spectra.values(), 0.0) > 0; }

}  // namespace

bool signs_bias_fit(const Problem& problem, const FitPoint& point,
                    const std::vector<std::size_t>& free) {
    const SpectraSettings& settings = problem.study().spectra;
    if (!settings.nonnegative || settings.nonnegative_stated || !settings.bounds.empty() ||
        std::ranges::none_of(problem.spectra().sources, &SpectraSource::learned_noise) ||
        std::ranges::none_of(point.spectra, has_zero))
        return false;
    const Assessment assessment(problem, point, free);
    return std::ranges::any_of(free, [&](std::size_t index) {
        const auto [below, above] = assessment.offsets(Vector{1}, {index}, wide_interval);
        return std::abs(below + above) / 2 >
               tolerated_shift * assessment.covariance().standard_error(index);
    });
}

Warning freed_signs_warning() {
    return {"negative_data",
            "A baseline or slow noise takes the pure spectra below zero, and forbidding that would "
            "bias the parameters, so the final fit allows either sign. Set spectra.nonnegative to "
            "false to confirm that, or to true to forbid it."};
}

}  // namespace kinest
