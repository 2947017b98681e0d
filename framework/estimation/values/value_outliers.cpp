#include "framework/estimation/values/value_outliers.hpp"

#include <cmath>
#include <map>

#include "framework/estimation/distributions.hpp"
#include "framework/estimation/values/values_assessment.hpp"

namespace kinest {
namespace {

/// The median size of a standard normal draw.
constexpr double median_size = 0.6745;
/// In robust standard deviations: from here on a cell is worth a fit without it.
constexpr double suspicious = 3.8;
/// A median of fewer cells says too little, and with more suspects the model is at fault.
constexpr std::size_t least_cells = 8;
constexpr double largest_share = 0.125;
/// A neighbour that is off the same way by this share shows a misfit, and no slip.
constexpr double neighbour_share = 0.4;
/// The chance that clean data have any cell called an outlier.
constexpr double false_outliers = 0.005;

/// Each cell on its own, in standard deviations.
Vector sizes_of(const SeriesFit& fit) {
    if (!fit.sheet || fit.sheet->group().independent) return fit.standardized;
    Vector sizes = fit.residuals;
    for (std::size_t i = 0; i < sizes.size(); ++i) sizes[i] /= fit.deviations[i];
    return sizes;
}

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

/// In standard deviations of its noise and of the fit's prediction together.
double size_of(const Assessment& assessment, const SeriesFit& fit, const Suspect& suspect) {
    const Series& series = assessment.problem().values().series[suspect.series];
    const Run& run = assessment.problem().runs()[series.experiment];
    const Samples& samples = assessment.objective().samples()[series.experiment];
    const std::size_t sample = run.samples_at({series.block->times[suspect.cell.row]}).front();
    const Vector unknowns = corrected_noise(assessment);
    const CellExpectation at{series.predict(samples.values, sample),
                             fit.scale * suspect.relative_scale, fit.sheet->shape(unknowns)};
    const NoiseGroup& group = fit.sheet->group();
    const double deviation = group.model->deviation(at);
    const double size = group.independent
                            ? group.independent->standardize_cell(suspect.cell.value, at)
                            : (suspect.cell.value - at.value) / deviation;
    Matrix gradient(1, run.parameters.size());
    series.fill_jacobian(samples, sample, gradient, 0);
    const double error = assessment.covariance().standard_error(gradient.values(), run.parameters);
    return std::abs(size) / std::hypot(1, error / deviation);
}

}  // namespace

std::vector<Suspect> find_suspects(const Assessment& assessment, const BlockFilter& screened) {
    const Study& study = assessment.problem().study();
    const std::vector<Series>& all = assessment.problem().values().series;
    const std::vector<SeriesFit> fits = series_fits(assessment);
    const Vector unknowns = corrected_noise(assessment);
    std::vector<Vector> sizes;
    for (const SeriesFit& fit : fits) sizes.push_back(sizes_of(fit));
    const auto scales = robust_scales(all, sizes);
    std::vector<Suspect> suspects;
    for (std::size_t s = 0; s < all.size(); ++s) {
        const Series& series = all[s];
        if (!screened(*series.block) || series.borrowed || series.measured.size() < 2) continue;
        const auto place =
            std::size_t(series.block - study.experiments[series.experiment].values.data());
        for (std::size_t i = 0; i < sizes[s].size(); ++i) {
            const double size = std::abs(sizes[s][i]) / scales.at(series.pool);
            if (!(size > suspicious) || !stands_alone(sizes[s], i)) continue;
            suspects.push_back(
                {series.experiment, place, s,
                 LeftOut{series.rows[i], series.column, series.measured[i],
                         LeftOut::Reason::outlier, size},
                 fits[s].sheet->scales(unknowns)[fits[s].first + i] / fits[s].scale});
        }
    }
    std::ranges::stable_sort(suspects, std::greater(), [](const auto& it) { return it.cell.size; });
    const auto most = std::size_t(largest_share * assessment.problem().values().observations);
    suspects.resize(std::min(suspects.size(), most));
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
        const SeriesFit& fit = fits[suspect.series];
        suspect.cell.size = fit.sheet ? size_of(assessment, fit, suspect) : 0;
    }
    std::erase_if(suspects, [&](const Suspect& suspect) {
        const SheetFit* sheet = fits[suspect.series].sheet;
        return !sheet ||
               !(suspect.cell.size > interval_factor(confidence, freedom_of(assessment, *sheet)));
    });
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
