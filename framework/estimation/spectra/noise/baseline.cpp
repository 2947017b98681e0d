#include "framework/estimation/spectra/noise/baseline.hpp"

#include <cmath>

#include "framework/estimation/spectra/noise/columns.hpp"

// See "Baselines" in docs/spectra-noise.md.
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
/// Where the spectra all but hide a second baseline, what is seen of it beside them must not speak
/// against it by more than this deviance, which chance reaches about once in a hundred runs.
constexpr double tolerated_loss = 8;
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

/// What moves the one of offset and slope mostly moves the other. So a second `direction` is
/// measured along itself, where misfit shows too, and its `gauged` series need only agree.
std::optional<Baseline> test_hidden(ConstSpan direction, const Baseline& first,
                                    const ProcessSample& gauged, const BaselineSearch& search) {
    const Matrix beside =
        orthogonal_part(as_column(direction), orthonormal_range(as_column(first.direction)));
    const Matrix series = multiply(search.residuals, orthonormal_range(beside));
    std::optional<Baseline> found = test_series({series, gauged.fixed, gauged.times}, search);
    if (!found) return std::nullopt;
    Process& process = found->process;
    process.white /= squared_norm(beside.values());
    process.slow /= squared_norm(beside.values());
    const Process both{search.own.white + process.white, search.own.slow + process.slow,
                       search.own.slow > process.slow ? search.own.memory : process.memory};
    if (gauged.deviance(both) > gauged.deviance(search.own) + tolerated_loss) return std::nullopt;
    return found;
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
    std::vector<std::size_t> unseen;
    const auto series_of = [&](std::size_t j) {
        return as_column(multiply(search.residuals, gauges.column(j)));
    };
    const auto keep = [&](std::optional<Baseline> baseline, std::size_t j) {
        if (!baseline) return false;
        baseline->direction.assign(directions.column(j).begin(), directions.column(j).end());
        baseline->gauge.assign(gauges.column(j).begin(), gauges.column(j).end());
        found.push_back(std::move(*baseline));
        return true;
    };
    for (std::size_t j = count; j-- > 0;) {
        if (!keep(test_series({series_of(j), fit.basis, fit.times}, search), j))
            unseen.push_back(j);
    }
    if (found.empty()) return found;
    for (const std::size_t j : unseen)
        keep(test_hidden(directions.column(j), found.front(), {series_of(j), fit.basis, fit.times},
                         search),
             j);
    return found;
}

}  // namespace kinest
