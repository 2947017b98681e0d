#include <cmath>

#include "framework/estimation/distributions.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// Residuals this small beside the data are rounding and errors of integration, which are smooth.
constexpr double noise_free_squares = 1e-12;

/// The correlation of each residual with the next in time, over any number of traces.
class SerialCorrelation {
public:
    void add(ConstSpan trace, bool complete = true) {
        if (trace.size() < 2) return;
        if (complete) {
            products_ += dot(trace.first(trace.size() - 1), trace.last(trace.size() - 1));
            squares_ += squared_norm(trace);
            pairs_ += double(trace.size() - 1);
            return;
        }
        Vector measured;
        std::ranges::copy_if(trace, std::back_inserter(measured),
                             [](double value) { return !std::isnan(value); });
        add(measured);
    }

    /// The correlation where it is both beyond chance and at least `least`; else zero.
    [[nodiscard]] double notable(double least) const {
        const double value = products_ / squares_;
        return value > least && value * std::sqrt(pairs_) > 3.5 ? value : 0;
    }

private:
    double products_ = 0, squares_ = 0, pairs_ = 0;
};

void warn_correlated(Result& result, const std::string& what, double correlation,
                     const std::string& advice) {
    result.warn({"correlated_residuals", "The residuals of " + what +
                                             " follow a pattern in time (serial correlation " +
                                             to_text(correlation, 2) +
                                             "). The model misses something, so the values may be "
                                             "biased and the errors are too small. " +
                                             advice});
}

void check_value_patterns(Result& result, const Assessment& assessment) {
    const std::vector<Series>& all = assessment.problem().values().series;
    SerialCorrelation pooled;
    std::vector<std::string> names;
    double worst = 0;
    for (std::size_t s = 0; s < all.size(); ++s) {
        Vector residuals = assessment.objective().values().residuals()[s];
        const double squares = squared_norm(residuals);
        if (squares <= noise_free_squares * squared_norm(all[s].measured) || squares == 0) continue;
        for (double& value : residuals) value *= std::sqrt(double(residuals.size()) / squares);
        SerialCorrelation own;
        own.add(residuals);
        pooled.add(residuals);
        if (own.notable(0.4) == 0) continue;
        worst = std::max(worst, own.notable(0.4));
        if (names.size() < 5) names.push_back(all[s].name() + " in " + all[s].block->file);
    }
    if (names.empty()) worst = pooled.notable(0.3);
    if (worst > 0) {
        warn_correlated(result, names.empty() ? "the measured values" : join(names), worst,
                        "Look for a missing reaction, another rate law or a wrong initial value.");
    }
}

void check_spectra_patterns(Result& result, const BlockFit& fit, const Matrix& residuals) {
    const SpectraSource& source = fit.source();
    if (fit.model_squares() <= noise_free_squares * source.absorbance->squares()) return;
    SerialCorrelation all_cells;
    for (std::size_t l = 1; l < residuals.columns(); ++l)
        all_cells.add(residuals.column(l), source.mask().complete());
    double worst = all_cells.notable(0.15);
    // A wrong scheme shows along the species' spectra, where the other wavelengths' noise would
    // hide it.
    const Matrix scores = fit.residual_scores();
    for (std::size_t k = 0; k < source.species.size(); ++k) {
        SerialCorrelation along_spectrum;
        along_spectrum.add(scores.column(k));
        worst = std::max(worst, along_spectrum.notable(0.3));
    }
    if (worst > 0) {
        warn_correlated(result, source.block->file, worst,
                        "Look for a missing species or reaction, or a drifting baseline "
                        "(\"unwanted\": \"drift\"); `kinest inspect` counts the absorbers.");
    }
}

void check_spectra(Result& result, const Assessment& assessment) {
    std::size_t source = 0;
    for (std::size_t index = 0; index < result.tables.size(); ++index) {
        if (result.tables[index].kind != "residuals") continue;
        const BlockFit& fit = assessment.objective().spectra().block(source++);
        check_spectra_patterns(result, fit, result.tables[index].values);
        if (!fit.source().block->smoothed || fit.estimates_species()) continue;
        result.warn(
            {"smoothed_noise", "Preprocessing has made the noise in " + fit.source().block->file +
                                   " dependent between wavelengths, so these errors are "
                                   "unreliable. The variance method "
                                   "`likelihood` allows for it; or fit the spectra as measured."});
    }
}

void check_chi_square(Result& result, const std::string& what, double chi_square, double freedom) {
    if (freedom < 0.5) return;
    const double ratio = chi_square / freedom,
                 probability = chi_square_probability(chi_square, freedom);
    // With many cells any variance is off significantly; it must also be off enough to matter.
    if (std::min(probability, 1 - probability) > 0.001 || std::abs(std::log(ratio)) < std::log(1.2))
        return;
    result.warn({"variance_mismatch",
                 "The scatter of " + what + " is " + to_text(ratio, 3) +
                     " times the variance given (chi-square " + to_text(chi_square, 5) + " on " +
                     to_text(std::round(freedom), 9) +
                     " degrees of freedom), so the errors are too " +
                     (ratio > 1 ? "small, or the model is wrong" : "large") +
                     ". Correct the variance, or leave it out to have it estimated."});
}

void check_variances(Result& result, const Assessment& assessment) {
    const Problem& problem = assessment.problem();
    double chi_square = 0;
    for (std::size_t s = 0; s < problem.values().series.size(); ++s) {
        const Series& series = problem.values().series[s];
        if (!series.pool)
            chi_square += squared_norm(assessment.objective().values().residuals()[s]) /
                          assessment.variance(series);
    }
    check_chi_square(result, "the measured values", chi_square, assessment.known_values().freedom);
    const auto too_few = [&](const std::string& what) {
        result.warn({"too_few_data", "The parameters use up all the data of " + what +
                                         ", so its variance cannot be estimated and it yields no "
                                         "errors. Give its variance, or more samples."});
    };
    for (std::size_t p = 0; p < problem.values().pools.size(); ++p) {
        if (std::isnan(assessment.pool(p).correction())) too_few(problem.values().pools[p].name);
    }
    const auto& sets = assessment.objective().spectra().sets();
    for (std::size_t index = 0; index < sets.size(); ++index) {
        const std::string& file = sets[index].blocks().front().source().block->file;
        if (std::isnan(assessment.set(index).correction())) too_few(file);
        if (assessment.point().noise.estimate_device) continue;
        chi_square = 0;
        for (const BlockFit& block : sets[index].blocks()) chi_square += block.chi_square();
        check_chi_square(result, file, chi_square, assessment.set(index).freedom);
    }
}

/// How far the parameters would move on a finer mesh, in standard errors.
void check_mesh(Result& result, const Assessment& assessment) {
    const Problem& problem = assessment.problem();
    const FitPoint& point = assessment.point();
    Objective refined(problem, point);
    refined.samples() = assessment.objective().samples();
    bool meshed = false;
    for (std::size_t e = 0; e < problem.runs().size(); ++e) {
        if (!problem.runs()[e].system) continue;
        auto values = refined.simulator(e).refined_values(
            gather(point.parameters, problem.runs()[e].parameters));
        if (values) refined.samples()[e].values = std::move(*values);
        meshed = meshed || values.has_value();
    }
    if (!meshed) return;
    Objective given(problem, point);
    given.samples() = assessment.objective().samples();
    refined.values().hold_variances(assessment.objective().values().pool_variances());
    Evaluation coarse, fine;
    double worst = std::numeric_limits<double>::infinity();
    if (given.score(point.parameters, true, coarse) &&
        refined.score(point.parameters, true, fine)) {
        add_scaled(fine.gradient, -1, coarse.gradient);
        const Vector shifts = multiply(assessment.covariance().matrix(), fine.gradient);
        worst = 0;
        for (const std::size_t index : assessment.free()) {
            worst = std::max(worst, std::abs(shifts[index]) /
                                        (2 * assessment.covariance().standard_error(index)));
        }
    }
    if (worst < 0.2) return;
    result.warn(
        {"coarse_mesh", "The mesh is too coarse: a finer one would move the parameters by up to " +
                            to_text(worst, 2) +
                            " standard errors. Give more `elements`, or leave that option out."});
}

}  // namespace

void add_residual_warnings(Result& result, const Assessment& assessment) {
    check_mesh(result, assessment);
    check_variances(result, assessment);
    check_value_patterns(result, assessment);
    check_spectra(result, assessment);
}

}  // namespace kinest
