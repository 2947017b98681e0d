#include "framework/estimation/growing_span.hpp"

#include <cmath>

namespace kinest {
namespace {

constexpr double first_share = 1.0 / 16;
/// A stage with fewer values for each parameter would be fitted exactly, and lead anywhere.
constexpr std::size_t values_per_parameter = 3;

/// Returns how many values are left.
std::size_t keep_first(double share, Experiment& experiment) {
    const double start = experiment.conditions.start;
    std::size_t left = 0;
    for (ValuesBlock& block : experiment.values) {
        const double last = start + share * (block.times.back() - start);
        for (std::size_t j = 0; j < block.values.columns(); ++j) {
            // Each column keeps a value, so that the stages have the same variances.
            std::size_t kept = 0;
            for (std::size_t i = 0; i < block.times.size(); ++i) {
                if (block.times[i] > last && kept > 0) block.values(i, j) = NAN;
                kept += std::isnan(block.values(i, j)) ? 0 : 1;
            }
            left += kept;
        }
    }
    return left;
}

}  // namespace

GrowingSpan::GrowingSpan(const Problem& problem, std::size_t parameters) {
    const auto has_spectra = [](const Experiment& it) { return !it.spectra.empty(); };
    if (std::ranges::any_of(problem.study().experiments, has_spectra)) return;
    for (double share = first_share; share < 1; share *= 2) {
        Study study = problem.study();
        std::size_t values = 0;
        for (Experiment& experiment : study.experiments) values += keep_first(share, experiment);
        if (values >= values_per_parameter * parameters)
            stages_.push_back(std::make_unique<const Problem>(std::move(study), &problem));
    }
}

FitPoint GrowingSpan::approach(FitPoint start, const LocalFitOptions& options) const {
    for (const auto& stage : stages_) {
        const FitPoint end = fit_locally(*stage, start, options);
        if (end.evaluated()) start.parameters = end.parameters;
        start.iterations += end.iterations;
    }
    return start;
}

}  // namespace kinest
