#include "framework/spectroscopy/selection.hpp"

#include <cmath>
#include <limits>

#include "framework/estimation/spectra/decomposition.hpp"
#include "framework/estimation/spectra/spectra_assessment.hpp"
#include "framework/study/wavelengths.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest {
namespace {

/// A relative variance that rounding or the integrator's error alone can make.
constexpr double constant_variance = 1e-16;
/// Thresholds are rounded to one part in this, so that sums of steps come out as they are written.
constexpr double threshold_resolution = 1e12;
constexpr double undefined = std::numeric_limits<double>::quiet_NaN();

/// Pearson's, over the times at which `trace` was measured.
double correlation(ConstSpan trace, ConstSpan profile) {
    double count = 0, x_mean = 0, y_mean = 0, xx = 0, yy = 0, xy = 0;
    for (std::size_t i = 0; i < trace.size(); ++i) {
        if (std::isnan(trace[i])) continue;
        ++count;
        x_mean += trace[i];
        y_mean += profile[i];
    }
    x_mean /= count;
    y_mean /= count;
    for (std::size_t i = 0; i < trace.size(); ++i) {
        if (std::isnan(trace[i])) continue;
        const double x = trace[i] - x_mean, y = profile[i] - y_mean;
        xx += x * x;
        yy += y * y;
        xy += x * y;
    }
    const auto varies = [&](double squares, double mean) {
        return squares > constant_variance * count * mean * mean;
    };
    return varies(xx, x_mean) && varies(yy, y_mean) ? xy / std::sqrt(xx * yy) : undefined;
}

SpectraBlock narrowed(SpectraBlock block, const std::vector<std::size_t>& columns) {
    const Matrix kept = select_columns(*block.absorbance, columns);
    std::vector<std::size_t> rows;
    block.missing_cells = 0;
    for (std::size_t i = 0; i < kept.rows(); ++i) {
        std::size_t gaps = 0;
        for (std::size_t j = 0; j < kept.columns(); ++j)
            gaps += std::size_t(std::isnan(kept(i, j)));
        if (gaps == kept.columns()) continue;
        rows.push_back(i);
        block.missing_cells += gaps;
    }
    block.absorbance = std::make_shared<const Matrix>(select_rows(kept, rows));
    block.times = gather(block.times, rows);
    block.wavelengths = gather(block.wavelengths, columns);
    for (Vector& known : block.known_spectra) known = gather(known, columns);
    return block;
}

}  // namespace

Vector scan_thresholds(const Node& section) {
    Faults faults;
    const Node& given = section["scan"];
    const Node scan = validate(given.is_null() ? Node::object() : given,
                               wavelengths_shape().fields.front().shape, "scan", faults);
    const double from = scan["from"].number(), to = scan["to"].number();
    if (from > to) throw InputError(given.where(), "The scan's 'from' is above its 'to'.");
    Vector thresholds;
    for (int i = 0;; ++i) {
        const double threshold =
            std::round((from + i * scan["step"].number()) * threshold_resolution) /
            threshold_resolution;
        if (threshold > to + 1 / threshold_resolution) return thresholds;
        thresholds.push_back(threshold);
    }
}

std::vector<std::size_t> WavelengthCorrelations::kept(double threshold) const {
    std::vector<std::size_t> columns;
    for (std::size_t l = 0; l < largest.size(); ++l)
        if (largest[l] >= threshold) columns.push_back(l);
    return columns;
}

std::vector<WavelengthCorrelations> correlate_wavelengths(const Assessment& assessment) {
    std::vector<WavelengthCorrelations> blocks;
    for (const SpectraSource& source : assessment.problem().spectra().sources) {
        const Matrix profiles =
            decompose(spectra_term(assessment).block(blocks.size())).concentrations;
        const Matrix& measured = *source.block->absorbance;
        WavelengthCorrelations found{source.experiment, source.block, source.species,
                                     Matrix(measured.columns(), profiles.columns()),
                                     Vector(measured.columns(), undefined)};
        for (std::size_t l = 0; l < measured.columns(); ++l)
            for (std::size_t k = 0; k < profiles.columns(); ++k) {
                found.by_species(l, k) = correlation(measured.column(l), profiles.column(k));
                found.largest[l] = std::fmax(found.largest[l], found.by_species(l, k));
            }
        blocks.push_back(std::move(found));
    }
    return blocks;
}

Study with_wavelengths(Study study, const std::vector<WavelengthCorrelations>& blocks,
                       double threshold) {
    // The study's own blocks, so that each subset learns its noise afresh.
    for (const WavelengthCorrelations& found : blocks) {
        std::vector<SpectraBlock>& spectra = study.experiments[found.experiment].spectra;
        const auto block = std::ranges::find(spectra, found.block->index, &DataBlock::index);
        if (const auto columns = found.kept(threshold); columns.empty())
            spectra.erase(block);
        else
            *block = narrowed(*block, columns);
    }
    return study;
}

}  // namespace kinest
