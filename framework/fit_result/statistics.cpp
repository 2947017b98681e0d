#include <cmath>

#include "framework/estimation/spectra/spectra_assessment.hpp"
#include "framework/estimation/values/values_assessment.hpp"
#include "framework/fit_result/fit_result.hpp"

namespace kinest {
namespace {

struct Sums {
    double residual = 0;
    /// What counts as unexplained in the lack of fit, and the data that it is set against.
    double unexplained = 0, measured = 0;
    std::optional<double> chi_square;
};

Sums value_sums(const Assessment& assessment) {
    Sums sums;
    const std::vector<Series>& all = assessment.problem().values().series;
    const std::vector<SeriesFit> fits = series_fits(assessment);
    for (std::size_t s = 0; s < all.size(); ++s) {
        const double squares = squared_norm(fits[s].residuals);
        sums.residual += squares;
        sums.unexplained += squares;
        sums.measured += squared_norm(all[s].measured);
        if (fits[s].sheet && has_given_noise(*all[s].block, all[s].column))
            sums.chi_square = sums.chi_square.value_or(0) + squared_norm(fits[s].standardized);
    }
    return sums;
}

void add_spectra_sums(const Assessment& assessment, Sums& sums) {
    const Problem& problem = assessment.problem();
    if (!problem.has_spectra()) return;
    const bool known = !initial_point(problem).noise.estimate_device;
    sums.unexplained = sums.measured = 0;
    for (std::size_t source = 0; source < problem.spectra().sources.size(); ++source) {
        const BlockFit& block = spectra_term(assessment).block(source);
        sums.residual += block.model_squares();
        sums.unexplained += block.device_squares();
        sums.measured += block.source().absorbance->squares();
        if (known) sums.chi_square = sums.chi_square.value_or(0) + block.chi_square();
    }
}

/// The log likelihood, and the criteria that weigh it against all that was fitted.
void add_criteria(Node& fit, const Assessment& assessment) {
    const Evidence evidence = assessment.evidence();
    const double fitted = double(assessment.free().size()) + evidence.nuisances;
    double cells = 0;
    for (const Part& part : assessment.parts()) cells += part.cells;
    const double deviance = -2 * evidence.log_likelihood, spare = cells - fitted - 1;
    fit.set("log_likelihood", evidence.log_likelihood)
        .set("aic", deviance + 2 * fitted)
        .set("aicc", spare > 0 ? Node(deviance + 2 * fitted * cells / spare) : Node())
        .set("bic", deviance + fitted * std::log(cells));
}

}  // namespace

void add_statistics(Result& result, const Estimate& estimate, const Assessment& assessment) {
    Sums sums = value_sums(assessment);
    add_spectra_sums(assessment, sums);
    const FitPoint& point = assessment.point();
    std::size_t missing = 0;
    for (const SpectraSource& source : assessment.problem().spectra().sources)
        missing += source.block->missing_cells;
    result.document.set(
        "fit", Node::object({{"sum_of_squares", sums.residual},
                             {"chi_square", sums.chi_square ? Node(*sums.chi_square) : Node()},
                             {"lack_of_fit", 100 * std::sqrt(sums.unexplained / sums.measured)},
                             {"observations", assessment.problem().observations()},
                             {"missing_absorbances", missing},
                             {"degrees_of_freedom", assessment.freedom()},
                             {"objective", point.objective},
                             {"deviance", point.deviance},
                             {"confidence", assessment.problem().study().estimation.confidence},
                             {"starts", estimate.starts},
                             {"iterations", point.iterations},
                             {"message", point.message}}));
    add_criteria(result.document.member("fit"), assessment);
    if (point.converged) return;
    result.document.set("status", "not_converged");
    result.warn({"not_converged",
                 "The solver stopped before it converged (" + point.message +
                     "). This is the best point that it found; do not rely on its errors."});
}

}  // namespace kinest
