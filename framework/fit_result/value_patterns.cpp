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
/// A polynomial whose singular value is below this share of the largest repeats the others.
constexpr double repeated = 1e-8;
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

/// Where cells depend on one another nothing counts as taken, which errs towards no warning.
Trace trace_of(const Assessment& assessment, const Series& series, const SeriesFit& fit) {
    const Run& run = assessment.problem().runs()[series.experiment];
    Trace trace{name_of(series), gather(series.block->times, series.rows), fit.fitted,
                fit.standardized, Matrix(fit.fitted.size(), run.parameters.size())};
    for (std::size_t i = 0; fit.sheet->group().independent && i < fit.fitted.size(); ++i) {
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

/// Orthonormal columns that span the polynomials in `axis` up to this degree.
Matrix polynomials(const Vector& axis, std::size_t degree) {
    const auto [low, high] = std::ranges::minmax(axis);
    Matrix powers(axis.size(), degree + 1, 1);
    for (std::size_t k = 1; k <= degree && high > low; ++k) {
        for (std::size_t i = 0; i < axis.size(); ++i)
            powers(i, k) = powers(i, k - 1) * (2 * axis[i] - low - high) / (high - low);
    }
    const Svd parts = svd(powers);
    std::vector<std::size_t> kept;
    for (std::size_t k = 0; k < parts.values.size(); ++k) {
        if (parts.values[k] > repeated * parts.values.front()) kept.push_back(k);
    }
    return select_columns(parts.left, kept);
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
    std::vector<Trace> traces;
    for (std::size_t s = 0; s < all.size(); ++s) {
        const bool has_noise =
            squared_norm(fits[s].residuals) > noise_free_squares * squared_norm(all[s].measured);
        if (has_noise && fits[s].standardized.size() > 1 && squared_norm(fits[s].standardized) > 0)
            traces.push_back(trace_of(assessment, all[s], fits[s]));
    }
    if (traces.empty()) return {};
    return std::ranges::min(
        {serial_pattern(traces), combine(traces, trend_chance, trend_share, "a smooth trend"),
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
