#include "framework/estimation/spectra/noise/remainder.hpp"

#include <cmath>

#include "framework/estimation/spectra/noise/columns.hpp"
#include "framework/estimation/spectra/noise/factors.hpp"

namespace kinest {
namespace {

constexpr std::size_t most_slow_factors = 4;
constexpr double slow_factor_margin = 1.3;
/// A factor is slow where its variance over the bins is this many times that of its steps.
constexpr double slow_over_fast = 4;

/// The wavelengths whose traces tell the memory: they have only three numbers to give.
constexpr std::size_t sampled_traces = 24, least_traces = 3;
/// A memory is sought where the serial correlation is this large, and this many standard errors.
constexpr double least_left_correlation = 0.04, left_correlation_errors = 3;
constexpr double least_left_memory_evidence = 20;
/// Each factor was chosen for its large steps, and so leaves a little memory behind.
constexpr double correlation_per_factor = 0.01;

Factors slow_factors(const FreeFit& fit, const FastNoise& fast, const Bins& bins) {
    Matrix binned = bins.scaled_means(fit.residuals);
    add_outer(binned, -1, multiply(binned, fast.span), fast.span);
    return find_factors(binned, {.free_rows = bins.size() - fit.basis.columns(),
                                 .free_columns = binned.columns() - fast.span.columns(),
                                 .most = most_slow_factors,
                                 .margin = slow_factor_margin});
}

/// Some wavelengths' residuals, without their parts along the orthonormal `known`.
Matrix own_traces(const FreeFit& fit, const Matrix& known) {
    std::vector<std::size_t> complete;
    for (std::size_t l = 0; l < fit.gaps.size(); ++l) {
        if (fit.resolutions[l] > 0 && 4 * fit.gaps[l].size() < fit.times.size())
            complete.push_back(l);
    }
    std::vector<std::size_t> chosen = spread_indices(complete.size(), sampled_traces);
    for (std::size_t& index : chosen) index = complete[index];
    Matrix traces = select_columns(fit.residuals, chosen);
    add_outer(traces, -1, multiply(fit.residuals, known), select_rows(known, chosen));
    return traces;
}

void find_memory(const FreeFit& fit, const FastNoise& fast, const Matrix& known, double caution,
                 Remainder& out) {
    const Matrix traces = own_traces(fit, known);
    const std::size_t spare = std::min(traces.columns(), known.rows() - known.columns());
    if (spare < least_traces) return;
    const double independent =
        std::min(double(spare), std::max(1.0, double(known.rows()) / fast.smooth_variance));
    const ProcessSample sample{traces, fit.basis, fit.times};
    const double chance = left_correlation_errors / std::sqrt(independent * double(traces.rows()));
    const double selection = correlation_per_factor * double(fast.outside.columns());
    if (!(sample.serial_correlation() > std::max(least_left_correlation, chance) + selection))
        return;
    const Process process = sample.fit_closely();
    const double evidence = (sample.deviance(sample.fit_white()) - sample.deviance(process)) *
                            independent / double(traces.columns());
    if (evidence < least_left_memory_evidence + caution) return;
    const double steps = process.white + process.slow_steps(fit.times);
    out.own = {process.white / steps, process.slow / steps, process.memory};
    out.memory_evidence = evidence;
}

}  // namespace

Remainder study_remainder(const FreeFit& fit, const FastNoise& fast, const Bins& bins,
                          double caution) {
    Remainder out;
    const Factors slow = slow_factors(fit, fast, bins);
    Matrix known = side_by_side(fast.span, fast.outside);
    if (!slow.squares.empty()) known = orthonormal_range(side_by_side(known, slow.directions));
    find_memory(fit, fast, known, caution, out);

    const Matrix steps = all_steps(multiply(fit.residuals, slow.directions));
    for (std::size_t j = 0; j < slow.squares.size(); ++j) {
        const double fast_variance = squared_norm(steps.column(j)) / double(steps.rows());
        const double explained = fast_variance + out.own.long_run_variance(fit.times) - 1;
        if (slow.squares[j] / double(bins.size()) > slow_over_fast * explained)
            out.foreign_spectrum = true;
    }
    return out;
}

}  // namespace kinest
