#include <cmath>
#include <map>

#include "framework/estimation/spectra/spectra_assessment.hpp"
#include "framework/estimation/values/values_assessment.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// In percent: residuals this large beside the data.
constexpr double poor_lack_of_fit = 20;
/// A column is not followed at all if its residuals hold more than this share of its squares, and
/// its mean alone would leave less than this share of the residuals' squares.
constexpr double poor_column = 0.25;
constexpr std::size_t least_cells = 5, most_named = 5;

struct Squares {
    const DataBlock* block = nullptr;
    double residual = 0, measured = 0;
    /// Noisy wavelengths that the fit gives no weight say nothing against the model.
    double weighted_percent = HUGE_VAL;

    [[nodiscard]] double percent() const { return 100 * std::sqrt(residual / measured); }
};

/// A small column can be missed altogether, and yet be lost in the squares of its block.
bool is_missed(const Series& series, const SeriesFit& fit) {
    if (series.measured.size() < least_cells) return false;
    double sum = 0;
    for (const double value : series.measured) sum += value;
    const double squares = squared_norm(series.measured), residual = squared_norm(fit.residuals);
    const double about_mean = squares - sum * sum / double(series.measured.size());
    Vector steps;
    for (std::size_t i = 1; i < fit.residuals.size(); ++i)
        steps.push_back(fit.residuals[i] - fit.residuals[i - 1]);
    // White noise has twice its squares in its steps, so a column that is all noise passes.
    const bool smooth = squared_norm(steps) < poor_column * residual;
    return residual > poor_column * squares && (smooth || about_mean < poor_column * residual);
}

}  // namespace

void add_lack_of_fit(Result& result, const Assessment& assessment) {
    const Problem& problem = assessment.problem();
    std::map<std::pair<std::size_t, std::size_t>, Squares> blocks;
    std::vector<std::string> poor, missed;
    const std::vector<SeriesFit> fits = series_fits(assessment);
    for (std::size_t s = 0; s < fits.size(); ++s) {
        const Series& series = problem.values().series[s];
        Squares& squares = blocks[{series.experiment, series.block->index}];
        squares.block = series.block;
        squares.residual += squared_norm(fits[s].residuals);
        squares.measured += squared_norm(series.measured);
        if (is_missed(series, fits[s]))
            missed.push_back(series.name() + " in " + series.block->file);
    }
    for (std::size_t index = 0; index < problem.spectra().sources.size(); ++index) {
        const BlockFit& fit = spectra_term(assessment).block(index);
        const SpectraSource& source = problem.spectra().sources[index];
        blocks[{source.experiment, source.block->index}] = {source.block, fit.device_squares(),
                                                            fit.source().absorbance->squares()};
        if (source.mask().weighted()) {
            blocks[{source.experiment, source.block->index}].weighted_percent =
                100 *
                std::sqrt(fit.chi_square() * fit.device() / source.absorbance->weighted_squares());
        }
    }
    for (const auto& [place, squares] : blocks) {
        experiment_entry(result, problem.study().experiments[place.first])
            .member("blocks")
            .push(Node::object({{"block", place.second},
                                {"file", squares.block->file},
                                {"lack_of_fit", squares.percent()}}));
        if (std::min(squares.percent(), squares.weighted_percent) > poor_lack_of_fit &&
            squares.measured > 0)
            poor.push_back(squares.block->file + " (" + to_text(squares.percent(), 3) + "%)");
    }
    if (poor.empty()) poor = missed;
    if (poor.empty()) return;
    poor.resize(std::min(poor.size(), most_named));
    result.warn({"poor_fit", "The residuals are a large part of the data of " + join(poor) +
                                 ". Unless the measurements are that noisy, the model does not "
                                 "describe them. Compare the curves in the report, and check the "
                                 "units, the initial values and the names of the columns."});
}

}  // namespace kinest
