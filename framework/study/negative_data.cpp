#include "framework/study/negative_data.hpp"

#include <cmath>
#include <numeric>

#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// Each trace is judged by its means over this many stretches of time.
constexpr std::size_t stretches = 8, sampled_traces = 256;
/// In standard errors of such a mean.
constexpr double clear_mean = 5;
/// Of the sum of squares: a negative band of about a twentieth of the height of the positive ones.
constexpr double least_negative_share = 0.0025;

/// Of the sum of squares of the means that stand clear of the noise.
double negative_share(const Matrix& absorbance) {
    double negative = 0, all = 0;
    Vector measured;
    const std::size_t stride = 1 + absorbance.columns() / sampled_traces;
    for (std::size_t l = 0; l < absorbance.columns(); l += stride) {
        measured.clear();
        std::ranges::copy_if(absorbance.column(l), std::back_inserter(measured),
                             [](double value) { return !std::isnan(value); });
        if (measured.size() < 3) continue;
        double bends = 0;
        for (std::size_t t = 2; t < measured.size(); ++t)
            bends += std::pow(measured[t] - 2 * measured[t - 1] + measured[t - 2], 2);
        // A second difference has six times the variance of a value.
        const double variance = bends / (6 * double(measured.size() - 2));
        const std::size_t length = std::max<std::size_t>(measured.size() / stretches, 1);
        for (std::size_t first = 0; first + length <= measured.size(); first += length) {
            const ConstSpan stretch = ConstSpan(measured).subspan(first, length);
            const double level =
                std::accumulate(stretch.begin(), stretch.end(), 0.0) / double(length);
            if (level * level * double(length) < clear_mean * clear_mean * variance) continue;
            all += level * level;
            if (level < 0) negative += level * level;
        }
    }
    return all > 0 ? negative / all : 0;
}

/// Whether the study has its own way to account for negative data.
bool explains_negatives(const SpectraSettings& settings, const SpectraBlock& block) {
    return block.sign_free || block.unwanted != Unwanted::none ||
           std::ranges::any_of(settings.bounds,
                               [](auto& it) { return std::isfinite(it.lower) && it.lower < 0; }) ||
           std::ranges::any_of(block.known_spectra, [&](const Vector& known) {
               return std::ranges::min(known) <
                      -std::sqrt(least_negative_share) * std::ranges::max(known);
           });
}

}  // namespace

void follow_sign_of_data(Study& study, const Node& written) {
    study.spectra.nonnegative_stated = !written["spectra"]["nonnegative"].is_null();
    if (study.spectra.nonnegative_stated) return;
    for (const Experiment& experiment : study.experiments) {
        for (const SpectraBlock& block : experiment.spectra) {
            if (explains_negatives(study.spectra, block)) continue;
            const double share = negative_share(*block.absorbance);
            if (share < least_negative_share) continue;
            study.spectra.nonnegative = false;
            study.settings.member("spectra").set("nonnegative", false);
            study.warnings.push_back(
                {"negative_data",
                 "In " + block.file + ", " + to_text(100 * share, 2) +
                     "% of the signal is negative beyond its noise, so the pure spectra "
                     "were allowed either sign. Set spectra.nonnegative to false to "
                     "confirm that, or to true to forbid it."});
            return;
        }
    }
}

}  // namespace kinest
