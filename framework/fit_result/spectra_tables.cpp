#include <cmath>
#include <utility>

#include "framework/estimation/spectra/decomposition.hpp"
#include "framework/estimation/spectra/spectra_assessment.hpp"
#include "framework/fit_result/fit_result.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// Half the width of the interval of each value of a set's spectra: from the error of regression on
/// the profiles, and that of the profiles themselves.
Matrix band_reaches(const Assessment& assessment, std::size_t set) {
    const auto& [rank, information, disturbed] = spectra_term(assessment).assessed()[set];
    const double factor = assessment.interval_factor();
    const double correction = set_part(assessment, set).correction();
    Matrix reaches = rank.variances;
    Vector gradient(information.parameters.size());
    for (std::size_t k = 0; k < assessment.problem().spectra().sets[set].species.size(); ++k) {
        for (std::size_t l = 0; l < reaches.rows(); ++l) {
            for (std::size_t a = 0; a < gradient.size(); ++a)
                gradient[a] = information.responses[a](l, k);
            const double inherited =
                assessment.covariance().standard_error(gradient, information.parameters);
            reaches(l, k) = factor * std::sqrt(correction * reaches(l, k) + inherited * inherited);
        }
    }
    return reaches;
}

class SpectraTables {
public:
    SpectraTables(const Assessment& assessment, std::size_t source)
        : assessment_(assessment),
          fit_(spectra_term(assessment).block(source)),
          source_(fit_.source()),
          parts_(decompose(fit_)) {}

    /// Absorbance per unit of concentration and of path length.
    [[nodiscard]] Table spectra() const {
        return with_components("spectra", "wavelength", source_.block->wavelengths, fit_.spectra(),
                               parts_.unwanted_spectra);
    }

    [[nodiscard]] Table concentrations() const {
        return with_components("concentrations", "time", source_.block->times,
                               parts_.concentrations, parts_.unwanted_profiles);
    }

    [[nodiscard]] Table bands(const Matrix& set_reaches) const {
        Table table = start("spectra_bands", "wavelength", source_.block->wavelengths,
                            2 * source_.species.size());
        table.digits = 7;
        const Matrix reaches = source_.take(set_reaches);
        for (std::size_t k = 0; k < source_.species.size(); ++k) {
            table.header.insert(table.header.end(),
                                {source_.species[k] + " low", source_.species[k] + " high"});
            for (std::size_t l = 0; l < reaches.rows(); ++l) {
                table.values(l, 1 + 2 * k) = fit_.spectra()(l, k) - reaches(l, k);
                table.values(l, 2 + 2 * k) = fit_.spectra()(l, k) + reaches(l, k);
            }
        }
        return table;
    }

    [[nodiscard]] Table residuals() const {
        const SpectraBlock& block = *source_.block;
        Table table = start("residuals", "time", block.times, block.wavelengths.size());
        table.digits = 4;
        for (const double wavelength : block.wavelengths)
            table.header.push_back(to_text(wavelength, 10));
        for (std::size_t l = 0; l < block.wavelengths.size(); ++l)
            write_device_residuals(fit_, l, table.values.column(1 + l));
        return table;
    }

private:
    [[nodiscard]] Table start(const char* kind, const char* axis_name, const Vector& axis,
                              std::size_t columns) const {
        Table table{
            .kind = kind,
            .experiment = assessment_.problem().study().experiments[source_.experiment].name,
            .block = source_.block->index,
            .header = {axis_name},
            .values = Matrix(axis.size(), 1 + columns)};
        std::ranges::copy(axis, table.values.data());
        return table;
    }

    [[nodiscard]] Table with_components(const char* kind, const char* axis_name, const Vector& axis,
                                        const Matrix& species, const Matrix& unwanted) const {
        Table table = start(kind, axis_name, axis, source_.components());
        for (std::size_t k = 0; k < source_.species.size(); ++k) {
            table.header.push_back(source_.species[k]);
            std::ranges::copy(species.column(k), table.values.column(1 + k).begin());
        }
        if (unwanted.empty()) return table;
        table.header.emplace_back(source_.drifts() ? "(drift)" : "(background)");
        std::ranges::copy(unwanted.values(), table.values.column(source_.components()).begin());
        return table;
    }

    const Assessment& assessment_;
    const BlockFit& fit_;
    const SpectraSource& source_;
    Decomposition parts_;
};

void warn_of_drift(Result& result, const SpectraBlock& block) {
    result.warn({"drift_in_spectra",
                 "In " + block.file + ", any part of the drift that follows the concentrations " +
                     "cannot be told from the species. The parameters and their errors hold, but " +
                     "each pure spectrum may contain some of the drift's."});
}

}  // namespace

void add_spectra_tables(Result& result, const Assessment& assessment) {
    const Problem& problem = assessment.problem();
    std::vector<Matrix> reaches;
    for (std::size_t set = 0; set < problem.spectra().sets.size(); ++set)
        reaches.push_back(band_reaches(assessment, set));
    bool drift_told = false;
    for (std::size_t source = 0; source < problem.spectra().sources.size(); ++source) {
        const SpectraTables tables(assessment, source);
        result.tables.push_back(tables.spectra());
        result.tables.push_back(tables.bands(reaches[problem.spectra().sources[source].set]));
        result.tables.push_back(tables.concentrations());
        result.tables.push_back(tables.residuals());

        const BlockFit& fit = spectra_term(assessment).block(source);
        const SpectraBlock& block = *fit.source().block;
        if (fit.source().drifts() && !std::exchange(drift_told, true)) warn_of_drift(result, block);
        experiment_entry(result, problem.study().experiments[fit.source().experiment])
            .member("spectra")
            .push(Node::object(
                {{"block", block.index},
                 {"file", block.file},
                 {"times", block.times.size()},
                 {"wavelengths", block.wavelengths.size()},
                 {"missing", block.missing_cells},
                 {"path_length", fit.path_length()},
                 {"lack_of_fit",
                  100 * std::sqrt(fit.device_squares() / fit.source().absorbance->squares())}}));
    }
}

}  // namespace kinest
