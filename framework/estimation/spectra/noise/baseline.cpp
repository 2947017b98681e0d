#include "framework/estimation/spectra/noise/baseline.hpp"

#include <cmath>

#include "framework/estimation/spectra/noise/columns.hpp"

// See "Baselines" in docs/noise.md.
namespace kinest {
namespace {

/// A fitted spectrum must be this many times its own error to hide a baseline.
constexpr double clear_spectrum = 2;
/// Of the noise, for one spectrum. A gain or a pace of a few percent on a fainter direction is lost
/// in that noise.
constexpr double faint_spectrum = 20;
/// A shape of which less than this lies outside the spectra cannot be told from them.
constexpr double least_distinct = 0.02;
/// The deviance that a baseline must gain, and that its memory must gain beyond that.
constexpr double least_evidence = 15, least_memory_evidence = 4;
/// It must also raise the variance of a long mean by this factor.
constexpr double least_excess = 1.5;
/// In standard errors: where neither variance nor serial correlation stands out so, none is sought.
constexpr double promising_errors = 2.5;

/// The directions of the species' spectra, but for those that are only baseline and noise.
Matrix clear_spectra(const FreeFit& fit, const BaselineSearch& search, const Matrix& shapes) {
    const Svd beyond = svd(orthogonal_part(search.loadings, shapes));
    const double error =
        std::sqrt(double(fit.wavelengths.size()) * search.own.long_run_variance(fit.times));
    const double faint =
        search.wary_of_faint_spectra ? 0 : faint_spectrum * std::sqrt(double(fit.times.size()));
    const auto count = std::ranges::count_if(beyond.values, [&](double value) {
        return value > clear_spectrum * error && (value > faint || value == beyond.values.front());
    });
    return orthonormal_range(
        multiply(search.loadings, first_columns(beyond.right, std::size_t(count))));
}

bool promising(const ProcessSample& sample, const Process& own) {
    const double error = 1 / std::sqrt(double(sample.times.size()));
    const double correlation = (own.slow - own.slow_steps(sample.times)) / own.variance();
    return sample.serial_correlation() > correlation + promising_errors * error ||
           sample.fit_white().white > own.variance() * (1 + promising_errors * error);
}

std::optional<Baseline> test_series(const ProcessSample& sample, const BaselineSearch& search) {
    if (!search.forced && !promising(sample, search.own)) return std::nullopt;
    Process process = sample.fit();
    if (const Process white = sample.fit_white();
        sample.deviance(white) < sample.deviance(process) + least_memory_evidence)
        process = white;
    const double evidence = sample.deviance(search.own) - sample.deviance(process);
    const bool matters = process.long_run_variance(sample.times) >
                             least_excess * search.own.long_run_variance(sample.times) ||
                         process.variance() > least_excess * search.own.variance();
    if (!search.forced && !(matters && evidence > least_evidence + search.caution))
        return std::nullopt;
    process.white = std::max(process.white - search.own.white, 0.0);
    return Baseline{.process = process, .evidence = std::max(evidence, 0.0)};
}

}  // namespace

std::vector<Baseline> find_baselines(const FreeFit& fit, const BaselineSearch& search) {
    if (search.shapes.empty()) return {};
    const Matrix shapes = orthonormal_range(search.shapes);
    const Svd distinct = svd(orthogonal_part(shapes, clear_spectra(fit, search, shapes)));
    const auto count = std::size_t(std::ranges::count_if(
        distinct.values, [](double value) { return value > least_distinct; }));
    Matrix gauges = first_columns(distinct.left, count);
    Matrix directions = multiply(shapes, first_columns(distinct.right, count));
    scale_columns(directions, reciprocals(distinct.values));

    // Offset and slope may move together; their principal components do not.
    const Matrix turn =
        symmetric_eigensystem(mean_products(multiply(search.residuals, gauges))).vectors;
    gauges = multiply(gauges, turn);
    directions = multiply(directions, turn);
    std::vector<Baseline> found;
    for (std::size_t j = count; j-- > 0;) {
        const Matrix series = as_column(multiply(search.residuals, gauges.column(j)));
        if (getenv("DBG")) {
            ProcessSample s{series, fit.basis, fit.times};
            auto p = s.fit();
            fprintf(stderr, "B s=%g %g var %g r %g fit %g %g %g ev %g sv", distinct.values[0],
                    distinct.values[1], s.fit_white().white, s.serial_correlation(), p.white,
                    p.slow, p.memory.length, s.deviance(search.own) - s.deviance(p));
            for (double v : svd(orthogonal_part(search.loadings, shapes)).values)
                fprintf(stderr, " %g", v);
            fprintf(stderr, " m %zu\n", shapes.rows());
        }
        if (auto baseline = test_series({series, fit.basis, fit.times}, search)) {
            baseline->direction.assign(directions.column(j).begin(), directions.column(j).end());
            baseline->gauge.assign(gauges.column(j).begin(), gauges.column(j).end());
            found.push_back(std::move(*baseline));
        }
    }
    return found;
}

}  // namespace kinest
