#include "framework/estimation/spectra/noise/fast_noise.hpp"

#include <cmath>
#include <numbers>

#include "framework/estimation/spectra/noise/columns.hpp"
#include "framework/estimation/spectra/noise/factors.hpp"

// See "Weights and shared noise" in docs/spectra-noise.md.
namespace kinest {
namespace {

/// More steps would sharpen the weights by less than they cost.
constexpr std::size_t most_steps = 160;
constexpr std::size_t most_factors = 12, steps_per_factor = 8, wavelengths_per_factor = 4;
constexpr double factor_margin = 1.15;
/// Beyond this ratio to the device's variance, rounding would decide the fit.
constexpr double largest_factor_variance = 1e7;
/// A row counts for at most this many usual ones, so that a brief misfit makes no factor.
constexpr double heaviest_row = 3;

/// Unequal variances must be this many standard errors from chance, and cost an unweighted fit
/// this share of its precision.
constexpr double uneven_errors = 4.5, least_uneven_loss = 0.015;
/// A wavelength's variance borrows from this many on each side, by at most so many of its errors.
constexpr std::size_t smoothing_reach = 4;
constexpr double largest_borrowing = 2;
/// No variance is taken as less than this share of the quiet wavelengths'.
constexpr double quiet_share = 0.05, least_of_quiet = 0.1;
/// A wavelength that the spectra take up beyond this keeps its first estimate.
constexpr double largest_leverage = 0.8;
/// The root mean square change in the logarithms of the variances at which they have settled.
constexpr double settled_change = 0.15;
constexpr int most_rounds = 4;

/// A correlation of neighbours must be this large, and this many standard errors.
constexpr double least_correlation = 0.1, correlation_errors = 5;
constexpr std::size_t longest_lag = 64;

/// Variances by wavelength, and what they gain over one for all.
struct Levels {
    Vector variances;
    double evidence = 0;
};

/// Empirical Bayes on the logarithms, about their running median.
Vector smoothed(const Vector& variances, double freedom) {
    const std::size_t count = variances.size();
    if (count <= 4 * smoothing_reach) return variances;
    Vector offsets(count);
    for (std::size_t l = 0; l < count; ++l) {
        const std::size_t reach = std::min({smoothing_reach, l, count - 1 - l});
        const ConstSpan window = ConstSpan(variances).subspan(l - reach, 2 * reach + 1);
        offsets[l] = std::log(variances[l] / median({window.begin(), window.end()}));
    }
    const double chance = 2 / freedom, reach = largest_borrowing * std::sqrt(chance);
    double scatter = 0;
    for (const double offset : offsets) scatter += std::min(offset * offset, 4 * reach * reach);
    const double share = std::min(1.0, chance * double(count) / scatter);
    Vector out = variances;
    for (std::size_t l = 0; l < count; ++l)
        out[l] *= std::exp(-std::clamp(share * offsets[l], -reach, reach));
    return out;
}

class Learner {
public:
    Learner(const FreeFit& fit, const NoiseParts& parts, double caution)
        : fit_(fit),
          parts_(parts),
          caution_(caution),
          rows_(spread_indices(fit.times.size() - 1, most_steps)),
          steps_(steps_after(fit.residuals, rows_)),
          shapes_(baseline_shapes(fit)) {
        out_.freedom = step_freedom(rows_.size(), fit.times.size());
    }

    FastNoise learn() {
        Levels levels = settle(mean_squares(steps_));
        for (int round = 1;; ++round) {
            const Vector own = separate(levels.variances);
            Levels next = settle(own);
            Vector changes;
            for (std::size_t l = 0; l < own.size(); ++l)
                changes.push_back(std::log(next.variances[l] / levels.variances[l]));
            const double shift = mean(changes);
            const double change = squared_norm(changes) / double(own.size()) - shift * shift;
            const bool same_kind = (next.evidence > 0) == (levels.evidence > 0);
            if (round == most_rounds || (same_kind && change < settled_change * settled_change)) {
                out_.uneven_evidence = levels.evidence;
                rescale(std::exp(shift));
                return std::move(out_);
            }
            levels = std::move(next);
        }
    }

private:
    [[nodiscard]] Vector mean_squares(const Matrix& steps) const {
        Vector out;
        for (std::size_t l = 0; l < steps.columns(); ++l) {
            const double present = 1 - double(fit_.gaps[l].size()) / double(fit_.times.size());
            out.push_back(squared_norm(steps.column(l)) /
                          std::max(present * double(steps.rows()), 1.0));
        }
        return out;
    }

    /// Whether a wavelength says nothing about its noise.
    [[nodiscard]] bool silent(std::size_t l, double variance) const {
        return !(fit_.resolutions[l] > 0 && variance > 0) ||
               fit_.gaps[l].size() + 2 * fit_.basis.columns() + 2 > fit_.times.size();
    }

    [[nodiscard]] Levels settle(Vector variances) const {
        Vector live;
        double chance = 0, logarithms = 0;
        for (std::size_t l = 0; l < variances.size(); ++l) {
            if (silent(l, variances[l])) continue;
            // Rounding to a step adds a twelfth of its square.
            variances[l] = std::max(variances[l], std::pow(fit_.resolutions[l], 2) / 12);
            live.push_back(variances[l]);
            logarithms += std::log(variances[l]);
            const auto times = double(fit_.times.size());
            chance += times / (times - double(fit_.gaps[l].size())) / out_.freedom;
        }
        if (live.empty()) return {Vector(variances.size(), 1)};
        // Bartlett's test.
        const auto count = double(live.size());
        chance /= count;
        const double loss = std::log(mean(live)) - logarithms / count - chance;
        const double error = chance * std::sqrt(2 * out_.smooth_variance / count);
        const double limit = uneven_errors * error + (uneven_errors + caution_) * chance / count;
        if (parts_.weights == Inclusion::never ||
            (parts_.weights != Inclusion::always && loss < std::max(limit, least_uneven_loss)))
            return {Vector(variances.size(), mean(live))};

        const double usual = median(live), least = least_of_quiet * quantile(live, quiet_share);
        for (std::size_t l = 0; l < variances.size(); ++l)
            variances[l] = silent(l, variances[l]) ? usual : std::max(variances[l], least);
        return {smoothed(variances, 1 / chance), std::max(loss * count / chance, error)};
    }

    /// Finds the factors under these variances, and returns the variances that they leave.
    Vector separate(const Vector& variances) {
        out_.deviations = variances;
        for (double& value : out_.deviations) value = std::sqrt(value);
        const Vector weights = reciprocals(out_.deviations);
        Matrix rest = steps_, known = side_by_side(shapes_, fit_.loadings);
        scale_columns(rest, weights);
        scale_rows(known, weights);
        out_.span = orthonormal_range(known);
        const Matrix within = multiply(rest, out_.span);
        add_outer(rest, -1, within, out_.span);
        find_shared(within, rest);

        const Vector leverages = row_squares(side_by_side(out_.span, out_.outside));
        measure_neighbours(rest);
        const Vector first = mean_squares(steps_);
        Vector own = mean_squares(rest);
        const double spent = 1 - double(out_.outside.columns()) / out_.freedom;
        for (std::size_t l = 0; l < own.size(); ++l) {
            own[l] = leverages[l] < largest_leverage
                         ? own[l] * variances[l] / (1 - leverages[l]) / spent
                         : first[l];
            own[l] = std::max(own[l], first[l] / largest_factor_variance);
        }
        return own;
    }

    /// Takes the factors out of `rest`.
    void find_shared(Matrix within, Matrix& rest) {
        Vector trust = row_squares(rest);
        const double heaviest = heaviest_row * median(trust);
        for (double& value : trust) value = value > heaviest ? std::sqrt(heaviest / value) : 1;
        Matrix trusted = rest;
        scale_rows(trusted, trust);
        scale_rows(within, trust);

        const std::size_t free_columns = rest.columns() - out_.span.columns();
        // A filter leaves few directions with any noise, and they would all pass for factors.
        const bool filtered = fit_.smoothed && parts_.shared != Inclusion::always;
        const std::size_t most = filtered ? 0
                                          : std::min({most_factors, rest.rows() / steps_per_factor,
                                                      free_columns / wavelengths_per_factor});
        out_.outside = find_factors(trusted, {.free_rows = rest.rows(),
                                              .free_columns = free_columns,
                                              .least = parts_.shared == Inclusion::always ? 1U : 0U,
                                              .most = most,
                                              .margin = factor_margin})
                           .directions;
        const Matrix scores = multiply(rest, out_.outside);
        add_outer(rest, -1, scores, out_.outside);
        out_.variances.clear();
        for (std::size_t j = 0; j < scores.columns(); ++j)
            out_.variances.push_back(squared_norm(scores.column(j)) / double(scores.rows()));
        out_.factors = out_.outside;
        if (scores.empty()) return;
        const Matrix slopes = least_squares(multiply(trusted, out_.outside), within);
        add_outer(out_.factors, 1, out_.span, slopes);
    }

    void measure_neighbours(const Matrix& rest) {
        const std::size_t taken = out_.span.columns() + out_.outside.columns();
        out_.neighbour_correlation = 0;
        out_.smooth_variance = 1;
        if (rest.columns() < 3 * taken + 2) return;
        const auto free_columns = double(rest.columns() - taken);
        const ConstSpan cells = rest.values();
        const double total = squared_norm(cells);
        const auto correlation = [&](std::size_t lag) {
            const std::size_t count = cells.size() - lag * rest.rows();
            double removed = 0;
            for (const Matrix* basis : {&out_.span, &out_.outside}) {
                for (std::size_t j = 0; j < basis->columns(); ++j) {
                    removed += dot(basis->column(j).first(rest.columns() - lag),
                                   basis->column(j).subspan(lag));
                }
            }
            return dot(cells.first(count), cells.last(count)) / total + removed / free_columns;
        };
        const double first = correlation(1);
        const double chance = correlation_errors / std::sqrt(free_columns * out_.freedom);
        if (!(std::abs(first) > std::max(least_correlation, chance))) return;
        out_.neighbour_correlation = std::min(first, 1.0);
        double next = first;
        for (std::size_t lag = 2; next > 0 && lag <= std::min(longest_lag, rest.columns() / 2);) {
            out_.smooth_variance += 2 * next;
            next = correlation(lag++);
        }
    }

    void rescale(double level) {
        scale(out_.deviations, std::sqrt(level));
        for (double& variance : out_.variances)
            variance = std::clamp(variance / level - 1, 0.0, largest_factor_variance);
    }

    const FreeFit& fit_;
    const NoiseParts& parts_;
    double caution_;
    std::vector<std::size_t> rows_;
    Matrix steps_, shapes_;
    FastNoise out_;
};

}  // namespace

FastNoise learn_fast_noise(const FreeFit& fit, const NoiseParts& parts, double caution) {
    return Learner(fit, parts, caution).learn();
}

Matrix steps_after(const Matrix& series, const std::vector<std::size_t>& rows) {
    Matrix out(rows.size(), series.columns());
    for (std::size_t l = 0; l < series.columns(); ++l) {
        const ConstSpan trace = series.column(l);
        for (std::size_t i = 0; i < rows.size(); ++i)
            out(i, l) = (trace[rows[i] + 1] - trace[rows[i]]) * (std::numbers::sqrt2 / 2);
    }
    return out;
}

Matrix all_steps(const Matrix& series) {
    return steps_after(series, spread_indices(series.rows() - 1, series.rows()));
}

Matrix steps_beyond(const Matrix& residuals, const std::vector<Matrix>& effects) {
    Matrix steps = all_steps(residuals);
    if (effects.empty() || steps.empty()) return steps;
    const Matrix covariance = mean_products(steps);
    const double rounding =
        std::ranges::max(covariance.values()) / largest_factor_variance / largest_factor_variance;
    const Matrix whitener = symmetric_power(covariance, -0.5, rounding);
    Matrix design;
    for (const Matrix& effect : effects)
        design = side_by_side(design, as_column(multiply(all_steps(effect), whitener).values()));
    steps = multiply(steps, whitener);
    std::ranges::copy(
        orthogonal_part(as_column(steps.values()), orthonormal_range(design)).values(),
        steps.data());
    return multiply(steps, symmetric_power(covariance, 0.5));
}

double step_freedom(std::size_t steps, std::size_t rows) {
    // Two steps that share a row have the correlation -1/2.
    const double adjacent = std::max(0.0, 2 - double(rows - 1) / double(steps));
    return double(steps) / (1 + adjacent / 2);
}

}  // namespace kinest
