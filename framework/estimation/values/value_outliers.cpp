#include "framework/estimation/values/value_outliers.hpp"

#include <cmath>
#include <map>

#include "framework/estimation/distributions.hpp"
#include "framework/estimation/values/values_assessment.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

/// The median size of a standard normal draw.
constexpr double median_size = 0.6745;
/// In robust standard deviations: from here on a cell is worth a fit without it. Among many cells
/// the limit rises, so that clean data pass it no more often than this.
constexpr double suspicious = 3.8, false_suspects = 0.05;
/// A median of fewer cells says too little, and with more suspects the model is at fault.
constexpr std::size_t least_cells = 8;
constexpr double largest_share = 0.125;
/// A neighbour that is off the same way by this share shows a misfit, and no slip.
constexpr double neighbour_share = 0.4;
/// The chance that clean data have any cell called an outlier.
constexpr double false_outliers = 0.005;

/// A cell may hide if it alone holds this share of its pool's squares, once the fit lets go of it.
constexpr double telling_share = 0.75;
/// Beside residuals that are this share of the other data, less will do; as will a cell that all
/// but decides its own fitted value.
constexpr double gross_misfit = 0.05, gross_share = 0.4, gross_leverage = 0.8;
/// With less, no cell can be judged by the others.
constexpr double least_judging_freedom = 3.5;
/// So few cells slip, either way, by a size whose logarithm is even over this range. The chance is
/// set low, because leaving out a good cell costs more than a wide noise does.
constexpr double slip_chance = 0.001, slip_range = 3;
/// Each costs a refit.
constexpr std::size_t most_hidden = 2;

bool stands_alone(const Vector& sizes, std::size_t cell) {
    const auto follows = [&](std::size_t other) {
        return other < sizes.size() && sizes[other] / sizes[cell] > neighbour_share;
    };
    // At either end, one neighbour is all there is. Within, two slips may stand side by side.
    if (cell == 0 || cell + 1 == sizes.size()) return !follows(cell - 1) && !follows(cell + 1);
    return !(follows(cell - 1) && (follows(cell + 1) || follows(cell - 2))) &&
           !(follows(cell + 1) && follows(cell + 2));
}

/// For each pool, and for the given variances under none: a standard deviation from the median.
std::map<std::optional<std::size_t>, double> robust_scales(const std::vector<Series>& all,
                                                           const std::vector<Vector>& sizes) {
    std::map<std::optional<std::size_t>, Vector> pooled;
    for (std::size_t s = 0; s < all.size(); ++s) {
        Vector& pool = pooled[all[s].pool];
        for (const double size : sizes[s]) pool.push_back(std::abs(size));
    }
    std::map<std::optional<std::size_t>, double> scales;
    for (auto& [pool, values] : pooled) {
        scales[pool] = HUGE_VAL;
        if (values.size() < least_cells || std::isnan(values.front())) continue;
        const auto middle = values.begin() + std::ptrdiff_t(values.size() / 2);
        std::ranges::nth_element(values, middle);
        scales[pool] = std::max(*middle / median_size, pool ? 0.0 : 1.0);
    }
    return scales;
}

/// That of the variance which the series' cells are measured against.
double freedom_of(const Assessment& assessment, const SheetFit& fit) {
    const ValuesTerm& term = values_term(assessment);
    const Part& part = assessment.parts(term)[term.part_of(fit.sheet())];
    return part.estimated || part.doubt ? part.freedom : HUGE_VAL;
}

/// The standard error of the model's value at one of the run's samples.
double prediction_error(const Assessment& assessment, const Series& series, std::size_t sample) {
    const Run& run = assessment.problem().runs()[series.experiment];
    Matrix gradient(1, run.parameters.size());
    series.fill_jacobian(assessment.objective().samples()[series.experiment], sample, gradient, 0);
    return assessment.covariance().standard_error(gradient.values(), run.parameters);
}

Suspect suspect_at(const Assessment& assessment, const std::vector<SeriesFit>& fits,
                   std::size_t index, std::size_t cell, double size) {
    const Series& series = assessment.problem().values().series[index];
    const Experiment& experiment = assessment.problem().study().experiments[series.experiment];
    const SeriesFit& fit = fits[index];
    return {series.experiment, std::size_t(series.block - experiment.values.data()), index,
            LeftOut{series.rows[cell], series.column, series.measured[cell],
                    LeftOut::Reason::outlier, size},
            fit.sheet->scales(corrected_noise(assessment))[fit.first + cell] / fit.scale};
}

void keep_largest(std::vector<Suspect>& suspects, std::size_t most) {
    std::ranges::stable_sort(suspects, std::greater(), [](const auto& it) { return it.cell.size; });
    suspects.resize(std::min(suspects.size(), most));
}

/// Its size is in standard deviations of its noise and of the fit's prediction together.
void measure(const Assessment& assessment, const SeriesFit& fit, Suspect& suspect) {
    const Series& series = assessment.problem().values().series[suspect.series];
    const Run& run = assessment.problem().runs()[series.experiment];
    const Samples& samples = assessment.objective().samples()[series.experiment];
    const std::size_t sample = run.samples_at({series.block->times[suspect.cell.row]}).front();
    const Vector unknowns = corrected_noise(assessment);
    const CellExpectation at{series.predict(samples.values, sample),
                             fit.scale * suspect.relative_scale, fit.sheet->shape(unknowns)};
    const NoiseGroup& group = fit.sheet->group();
    const double deviation = group.model->deviation(at);
    suspect.residual = suspect.cell.value - at.value;
    const double size = group.independent
                            ? group.independent->standardize_cell(suspect.cell.value, at)
                            : suspect.residual / deviation;
    suspect.cell.size =
        std::abs(size) / std::hypot(1, prediction_error(assessment, series, sample) / deviation);
}

}  // namespace

std::vector<Suspect> find_suspects(const Assessment& assessment, const std::vector<SeriesFit>& fits,
                                   const BlockFilter& screened) {
    const std::vector<Series>& all = assessment.problem().values().series;
    std::vector<Vector> sizes;
    for (const SeriesFit& fit : fits) sizes.push_back(fit.unmixed());
    const auto scales = robust_scales(all, sizes);
    const double cells = assessment.problem().values().observations;
    const double limit =
        std::max(suspicious, interval_factor(1 - false_suspects / cells, HUGE_VAL));
    std::vector<Suspect> suspects;
    for (std::size_t s = 0; s < all.size(); ++s) {
        if (!screened(*all[s].block) || all[s].borrowed || all[s].measured.size() < 2) continue;
        const double scale = scales.at(all[s].pool);
        for (std::size_t i = 0; i < sizes[s].size(); ++i) {
            const double size = std::abs(sizes[s][i]) / scale;
            if (size > limit && stands_alone(sizes[s], i))
                suspects.push_back(suspect_at(assessment, fits, s, i, size));
        }
    }
    keep_largest(suspects, std::size_t(largest_share * cells));
    return suspects;
}

std::vector<Suspect> find_hidden(const Assessment& assessment, const std::vector<SeriesFit>& fits,
                                 const BlockFilter& screened) {
    const std::vector<Series>& all = assessment.problem().values().series;
    std::vector<Suspect> suspects;
    for (std::size_t s = 0; s < all.size(); ++s) {
        const SeriesFit& fit = fits[s];
        if (!screened(*all[s].block) || all[s].borrowed || fit.standardized.size() < 2) continue;
        const double freedom = freedom_of(assessment, *fit.sheet);
        if (freedom < least_judging_freedom) continue;
        const double misfit = squared_norm(fit.residuals), data = squared_norm(all[s].measured);
        const double largest =
            std::ranges::max(all[s].measured, {}, [](double it) { return it * it; });
        const bool gross = misfit > gross_misfit * gross_misfit * (data - largest * largest);
        if (!gross && squared_norm(fit.standardized) < gross_share * freedom) continue;
        for (std::size_t i = 0; i < fit.standardized.size(); ++i) {
            const double leverage = std::pow(
                prediction_error(assessment, all[s], all[s].samples[i]) / fit.deviations[i], 2);
            const double share = std::pow(fit.standardized[i], 2) / (1 - leverage) / freedom;
            if (share > (gross ? gross_share : telling_share)) {
                suspects.push_back(suspect_at(assessment, fits, s, i, share));
            } else if (gross && leverage > gross_leverage) {
                suspects.push_back(suspect_at(assessment, fits, s, i, leverage));
            }
        }
    }
    keep_largest(suspects, most_hidden);
    return suspects;
}

Study without(Study study, const std::vector<Suspect>& suspects) {
    for (const Suspect& suspect : suspects)
        leave_out(study.experiments[suspect.experiment].values[suspect.place], suspect.cell);
    return study;
}

void keep_outliers(const Assessment& assessment, std::vector<Suspect>& suspects) {
    const std::vector<SeriesFit> fits = series_fits(assessment);
    const double confidence = 1 - false_outliers / assessment.problem().values().observations;
    for (Suspect& suspect : suspects) {
        if (fits[suspect.series].sheet) measure(assessment, fits[suspect.series], suspect);
    }
    std::erase_if(suspects, [&](const Suspect& suspect) {
        const SheetFit* sheet = fits[suspect.series].sheet;
        return !sheet ||
               !(suspect.cell.size > interval_factor(confidence, freedom_of(assessment, *sheet)));
    });
}

double slip_deviance(const Suspect& suspect) {
    return 2 * std::log(2 * slip_range * std::abs(suspect.residual) / slip_chance);
}

void note_sizes(const std::vector<Suspect>& outliers, Study& study) {
    for (const Suspect& outlier : outliers) {
        ValuesBlock& block = study.experiments[outlier.experiment].values[outlier.place];
        for (LeftOut& cell : own_noise(block).left_out) {
            if (cell.row == outlier.cell.row && cell.column == outlier.cell.column)
                cell.size = outlier.cell.size;
        }
    }
}

}  // namespace kinest
