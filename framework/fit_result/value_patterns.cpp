#include "framework/fit_result/value_patterns.hpp"

#include <cmath>
#include <utility>

#include "framework/estimation/distributions.hpp"
#include "framework/estimation/values/values_assessment.hpp"
#include "framework/fit_result/residual_checks.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/normal_noise.hpp"

// The tests are described in docs/noise.md, under "Checks of the residuals".
namespace kinest {
namespace {

/// A trend needs so many degrees of freedom left to be measured against.
constexpr double least_freedom = 2;
/// A direction of which the fit has left less than this share holds no evidence.
constexpr double least_left = 0.1;
/// With many cells a slight trend is significant; it must also hold this share of the squares.
constexpr double notable_share = 0.1;
/// A polynomial of which the lower ones leave less than this merely repeats them.
constexpr double repeated = 1e-6;
/// The trends that are tried overlap, so that together they count as about this many tests.
constexpr double trend_tests = 3;
/// The trend has most of the power, so the other tests get this share each of the false alarms.
constexpr double minor_share = 0.15, trend_share = 1 - 2 * minor_share;
/// Below this, the count of runs is too coarse for its normal approximation.
constexpr double least_signs = 12;
/// Notable serial correlations: in one column, and over all.
constexpr double column_correlation = 0.4, pooled_correlation = 0.3;
/// Noise is slow if a record of at least so many cells is worth fewer independent ones than this.
constexpr std::size_t least_slow_cells = 8;
constexpr double least_effective_cells = 2.5;
constexpr std::size_t most_named = 5;

std::string name_of(const Series& series) { return series.name() + " in " + series.block->file; }

/// One column's standardised residuals.
struct Trace {
    std::string name;
    Vector times, fitted, residuals;
    /// The covariance that the fit has taken out of the residuals is taken * jacobian'.
    Matrix jacobian, taken;
};

enum class Residuals {
    /// As the noise model makes them independent. Where that mixes cells, nothing counts as taken,
    /// which errs towards no warning.
    standardized,
    /// Each over its own deviation, with what a sample's columns share left in.
    unmixed
};

Trace trace_of(const Assessment& assessment, const Series& series, const SeriesFit& fit,
               Residuals kind) {
    const Run& run = assessment.problem().runs()[series.experiment];
    Trace trace{name_of(series), gather(series.block->times, series.rows), fit.fitted,
                kind == Residuals::unmixed ? fit.unmixed() : fit.standardized,
                Matrix(fit.fitted.size(), run.parameters.size())};
    const bool is_unmixed = kind == Residuals::unmixed || fit.sheet->group().independent;
    for (std::size_t i = 0; is_unmixed && i < fit.fitted.size(); ++i) {
        series.fill_jacobian(assessment.objective().samples()[series.experiment], series.samples[i],
                             trace.jacobian, i);
        for (std::size_t a = 0; a < run.parameters.size(); ++a)
            trace.jacobian(i, a) /= fit.deviations[i];
    }
    trace.taken = multiply(
        trace.jacobian,
        select_rows(select_columns(assessment.response(), run.parameters), run.parameters));
    return trace;
}

/// Orthonormal polynomials in `axis`, by rising degree; fewer where it has few distinct values.
Matrix polynomials(Vector axis, std::size_t degree) {
    const auto [low, high] = std::ranges::minmax(axis);
    for (double& x : axis) x = high > low ? (2 * x - low - high) / (high - low) : 0;
    Matrix basis(axis.size(), degree + 1);
    Vector next(axis.size(), 1);
    std::vector<std::size_t> kept;
    for (std::size_t k = 0; k <= degree; ++k) {
        for (const std::size_t lower : kept)
            add_scaled(next, -dot(next, basis.column(lower)), basis.column(lower));
        const double length = std::sqrt(squared_norm(next));
        if (!(length > repeated)) break;
        add_scaled(basis.column(kept.emplace_back(k)), 1 / length, next);
        for (std::size_t i = 0; i < next.size(); ++i) next[i] = axis[i] * basis(i, k);
    }
    return select_columns(basis, kept);
}

/// Fisher's test of what these orthonormal directions explain, against the rest.
double chance_of(const Trace& trace, const Matrix& basis) {
    Matrix left = identity(basis.columns());
    add_scaled(left.values(), -1,
               multiply(cross(basis, trace.taken), cross(trace.jacobian, basis)).values());
    const Vector scores = multiply(transpose(basis), trace.residuals);
    const auto [shares, directions] = symmetric_eigensystem(left);
    double explained = 0, count = 0;
    double freedom = double(basis.rows()) - dot(trace.taken.values(), trace.jacobian.values());
    for (std::size_t k = 0; k < shares.size(); ++k) {
        freedom -= shares[k];
        if (shares[k] < least_left) continue;
        explained += std::pow(dot(directions.column(k), scores), 2) / shares[k];
        ++count;
    }
    const double squares = squared_norm(trace.residuals), rest = squares - squared_norm(scores);
    if (count == 0 || freedom < least_freedom || explained < notable_share * squares) return 1;
    return variance_ratio_tail(explained / count / (std::max(rest, 0.0) / freedom), count, freedom);
}

double trend_chance(const Trace& trace) {
    Vector ranks(trace.times.size());
    for (std::size_t i = 1; i < ranks.size(); ++i)
        ranks[i] = ranks[i - 1] + (trace.times[i] > trace.times[i - 1] ? 1 : 0);
    double least = 1;
    for (const Vector* axis : {&std::as_const(ranks), &trace.fitted}) {
        for (const std::size_t degree : {2, 3}) {
            if (double(axis->size()) > double(degree) + least_freedom)
                least = std::fmin(least, chance_of(trace, polynomials(*axis, degree)));
        }
    }
    return std::min(trend_tests * least, 1.0);
}

/// Wald and Wolfowitz's test for too few runs of one sign.
double runs_chance(const Trace& trace) {
    const Vector& z = trace.residuals;
    const auto count = double(z.size());
    if (count < least_signs) return 1;
    const auto above = double(std::ranges::count_if(z, [](double it) { return it > 0; }));
    double runs = 1;
    for (std::size_t i = 1; i < z.size(); ++i) runs += (z[i] > 0) != (z[i - 1] > 0) ? 1 : 0;
    const double mean = 1 + 2 * above * (count - above) / count;
    const double variance = (mean - 1) * (mean - 2) / (count - 1);
    if (!(variance > 0) || runs > (1 - pooled_correlation / 2) * mean) return 1;
    return std::exp(log_normal_probability((runs + 0.5 - mean) / std::sqrt(variance)));
}

/// The means of replicates against the scatter within them.
double replicates_chance(const Trace& trace) {
    double between = 0, times = 0;
    for (std::size_t first = 0, end = 0; first < trace.times.size(); first = end, ++times) {
        double sum = 0;
        for (; end < trace.times.size() && trace.times[end] == trace.times[first]; ++end)
            sum += trace.residuals[end];
        between += sum * sum / double(end - first);
    }
    const double within = squared_norm(trace.residuals) - between;
    const double lower = double(trace.times.size()) - times;
    const double upper = times - dot(trace.taken.values(), trace.jacobian.values());
    if (lower < least_freedom || upper < 1 || !(within > noise_free_squares * between)) return 1;
    return variance_ratio_tail(between / upper / (within / lower), upper, lower);
}

/// The clearest column by Bonferroni's rule, or all together by Fisher's.
ValuePattern combine(const std::vector<Trace>& traces, double (*test)(const Trace&), double share,
                     const std::string& sign) {
    std::vector<std::pair<double, std::string>> chances;
    double logs = 0;
    for (const Trace& trace : traces) {
        const double chance = std::fmax(test(trace), std::numeric_limits<double>::min());
        chances.emplace_back(chance, trace.name);
        logs -= 2 * std::log(chance);
    }
    std::ranges::sort(chances);
    const auto count = double(traces.size());
    const double clearest = chances.front().first * count;
    const double together = chi_square_tail(logs, 2 * count);
    ValuePattern out{std::min(clearest, together) * (count > 1 ? 2 : 1) / share, sign};
    for (const auto& [chance, name] : chances) {
        if (chance * count < minor_share && out.columns.size() < most_named)
            out.columns.push_back(name);
    }
    return out;
}

/// An error that a sample's columns share can take up a wrong mass balance. It then has a trend,
/// which each column shows on its own. These columns are alike, so only the clearest counts.
ValuePattern shared_pattern(const std::vector<Trace>& traces) {
    ValuePattern out{.sign = "a smooth trend, which the noise of the samples does not explain"};
    for (const Trace& trace : traces) {
        const double chance = trend_chance(trace) * double(traces.size()) / trend_share;
        if (chance >= out.chance) continue;
        out.chance = chance;
        out.columns = {trace.name};
    }
    return out;
}

ValuePattern serial_pattern(const std::vector<Trace>& traces) {
    SerialCorrelation pooled;
    ValuePattern out{.sign = "each is like the one before"};
    for (const Trace& trace : traces) {
        Vector scaled(trace.residuals.size());
        add_scaled(scaled, std::sqrt(double(scaled.size()) / squared_norm(trace.residuals)),
                   trace.residuals);
        SerialCorrelation own;
        own.add(scaled);
        pooled.add(scaled);
        if (own.notable(column_correlation) > 0 && out.columns.size() < most_named)
            out.columns.push_back(trace.name);
    }
    if (!out.columns.empty() || pooled.notable(pooled_correlation) > 0) out.chance = 0;
    return out;
}

}  // namespace

ValuePattern find_value_pattern(const Assessment& assessment) {
    const std::vector<Series>& all = assessment.problem().values().series;
    const std::vector<SeriesFit> fits = series_fits(assessment);
    std::vector<Trace> traces, unmixed;
    for (std::size_t s = 0; s < all.size(); ++s) {
        const bool has_noise =
            squared_norm(fits[s].residuals) > noise_free_squares * squared_norm(all[s].measured);
        if (!has_noise || fits[s].standardized.size() < 2 ||
            !(squared_norm(fits[s].standardized) > 0))
            continue;
        traces.push_back(trace_of(assessment, all[s], fits[s], Residuals::standardized));
        if (fits[s].sheet->group().traits.couples_columns)
            unmixed.push_back(trace_of(assessment, all[s], fits[s], Residuals::unmixed));
    }
    if (traces.empty()) return {};
    return std::ranges::min(
        {serial_pattern(traces), shared_pattern(unmixed),
         combine(traces, trend_chance, trend_share, "a smooth trend"),
         combine(traces, runs_chance, minor_share, "long runs of one sign"),
         combine(traces, replicates_chance, minor_share,
                 "replicates agree with each other better than with the model")},
        {}, &ValuePattern::chance);
}

std::vector<std::string> columns_with_slow_noise(const Assessment& assessment) {
    const Vector unknowns = corrected_noise(assessment);
    std::vector<std::string> names;
    for (const SheetFit& fit : values_term(assessment).fits()) {
        const Sheet& sheet = fit.sheet();
        if (fit.group().independent || fit.group().traits.couples_columns ||
            sheet.cells.size() < least_slow_cells)
            continue;
        // The information on an offset of one deviation counts the independent cells.
        Matrix offset(sheet.places.size(), 1);
        std::ranges::copy(fit.deviations(unknowns), offset.data());
        if (fit.information(unknowns, offset)(0, 0) < least_effective_cells &&
            names.size() < most_named)
            names.push_back(name_of(assessment.problem().values().series[sheet.places[0].series]));
    }
    return names;
}

}  // namespace kinest
