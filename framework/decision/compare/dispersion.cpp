#include <cmath>
#include <numbers>

#include "framework/analysis/redraw.hpp"
#include "framework/decision/compare/rivals.hpp"
#include "framework/estimation/distributions.hpp"
#include "framework/estimation/local_fit.hpp"
#include "framework/estimation/spectra/noise/spectra_noise.hpp"
#include "framework/posterior/rival_minima.hpp"
#include "framework/study/number_tasks.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest::decision {
namespace {

/// Mechanisms differ by smooth curves, which these slowest cosines over a run's samples span.
constexpr std::size_t slow_modes = 10;
/// The fit has used up about this share of them.
constexpr double used_modes = 0.4;
constexpr std::size_t redraws = 12;
/// The chance that independent noise is taken for a pattern.
constexpr double false_alarms = 0.02;
/// The slowest modes that a fit leaves have more power than the mean of all, and that mean rests on
/// few numbers.
constexpr double safety = 2;

struct Power {
    double sum = 0, modes = 0;
};

Power slow_power(ConstSpan scores) {
    // An output has no score where it was not measured.
    Vector series;
    std::ranges::copy_if(scores, std::back_inserter(series), [](double it) { return it != 0; });
    const auto count = double(series.size());
    Power power;
    for (std::size_t mode = 0; mode < std::min(slow_modes, series.size() / 2); ++mode) {
        double amplitude = 0;
        for (std::size_t i = 0; i < series.size(); ++i)
            amplitude +=
                series[i] * std::cos(std::numbers::pi * double(mode) * (double(i) + 0.5) / count);
        power.sum += amplitude * amplitude / count;
        ++power.modes;
    }
    return power;
}

/// For each output, over all experiments: the slow part of the objective's slope by the samples.
/// That slope is the residual as the noise model weighs it, whatever the kind of data.
std::vector<Power> slow_powers(const Objective& objective) {
    std::vector<std::string> names;
    std::vector<Power> powers;
    const std::vector<Run>& runs = objective.problem().runs();
    for (std::size_t e = 0; e < runs.size(); ++e) {
        const Matrix& scores = objective.derivatives().by_sample[e];
        for (std::size_t k = 0; runs[e].system && k < scores.columns(); ++k) {
            const std::string& name = runs[e].system->layout().outputs[k];
            const std::size_t place = position(names, name);
            if (place == names.size()) names.push_back(name);
            powers.resize(names.size());
            const Power own = slow_power(scores.column(k));
            powers[place].sum += own.sum;
            powers[place].modes += own.modes;
        }
    }
    return powers;
}

/// The same for a fit of data that have the fitted noise and nothing else; empty where that fails.
Vector redrawn_powers(const Assessment& assessment, std::size_t index) {
    const Problem problem(Redrawer(assessment).draw(index), &assessment.problem());
    const FitPoint point = fit_locally(problem, assessment.point(),
                                       {.free = assessment.free(), .rough = true, .warm = true});
    Objective objective(problem, point);
    Evaluation evaluation;
    constexpr bool with_derivatives = true;
    if (!point.evaluated() || !objective.evaluate(point.parameters, with_derivatives, evaluation))
        return {};
    Vector sums;
    for (const Power& power : slow_powers(objective)) sums.push_back(power.sum);
    return sums;
}

/// What slow disturbances add along the spectra in which they are strongest, where a further
/// species would pick them up.
double slow_inflation(const Problem& problem) {
    double largest = 1;
    for (const SpectraSource& source : problem.spectra().sources) {
        if (const SpectraNoise* noise = source.learned_noise())
            largest = std::max(largest, noise->slow_inflation);
    }
    return largest;
}

double excess_power(const Assessment& assessment) {
    if (!Redrawer(assessment).possible()) return 1;
    const std::vector<Power> found = slow_powers(assessment.objective());
    Vector expected(found.size());
    double count = 0;
    for (const Vector& sums :
         run_number_tasks(assessment.problem().study(), "Checking the residuals", redraws,
                          [&](std::size_t index) { return redrawn_powers(assessment, index); })) {
        if (sums.size() != found.size()) continue;
        add_scaled(expected, 1, sums);
        ++count;
    }
    double largest = 1;
    for (std::size_t k = 0; k < found.size(); ++k) {
        const double ratio = found[k].sum * count / expected[k];
        const double freedom = (1 - used_modes) * found[k].modes;
        if (std::isfinite(ratio) && 1 - chi_square_probability(ratio * freedom, freedom) <
                                        false_alarms / double(found.size()))
            largest = std::max(largest, safety * ratio);
    }
    return largest;
}

}  // namespace

/// Slow disturbances are part of the fitted noise, but the likelihood does not weigh by them.
double dispersion(const Assessment& assessment) {
    return std::max(widening(assessment), slow_inflation(assessment.problem())) *
           excess_power(assessment);
}

}  // namespace kinest::decision
