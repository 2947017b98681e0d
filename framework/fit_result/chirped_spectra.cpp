#include "framework/fit_result/chirped_spectra.hpp"

#include <algorithm>
#include <cmath>

#include "framework/estimation/chirp/chirped_term.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "framework/fit_result/residual_checks.hpp"
#include "framework/simulation/trajectory.hpp"
#include "framework/spectroscopy/tables.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// The serial correlation, over all cells, from which the errors are notably too small.
constexpr double notable_correlation = 0.15;
/// A baseline that jumps from shot to shot stays below this multiple of the usual scatter.
constexpr double outlying_scatter = 6;
constexpr int band_digits = 7, residual_digits = 4, wavelength_digits = 10;

class BlockTables {
public:
    BlockTables(Result& result, const Assessment& assessment, ChirpedSet::Member& member,
                const Part& part)
        : result_(result),
          assessment_(assessment),
          member_(member),
          source_(member.model.source()),
          block_(*source_.block),
          experiment_(assessment.problem().study().experiments[source_.experiment]),
          part_(part) {}

    void add_spectra(const Matrix& shared, const ChirpedSet::Linearised& found) {
        const std::size_t species = source_.species.size();
        const Matrix spectra = source_.take(transpose(shared));
        std::vector<std::string> names = source_.species, ends;
        names.resize(source_.components(), "(background)");
        add("spectra", with_axis("wavelength", block_.wavelengths, names, spectra));

        Matrix bands(spectra.rows(), 2 * species);
        const double factor = assessment_.interval_factor();
        for (std::size_t k = 0; k < species; ++k) {
            ends.insert(ends.end(), {names[k] + " low", names[k] + " high"});
            for (std::size_t l = 0; l < spectra.rows(); ++l) {
                const std::size_t at = source_.wavelengths[l], column = source_.columns[k];
                const double inherited = assessment_.covariance().standard_error(
                    select_rows(found.responses[at], {column}).values(), part_.parameters);
                const double reach =
                    factor * std::sqrt(part_.correction() * found.variances[at][column] +
                                       inherited * inherited);
                bands(l, 2 * k) = spectra(l, k) - reach;
                bands(l, 2 * k + 1) = spectra(l, k) + reach;
            }
        }
        add("spectra_bands", with_axis("wavelength", block_.wavelengths, ends, bands)).digits =
            band_digits;
    }

    /// As the middle wavelength sees them.
    void add_concentrations() {
        add("concentrations",
            with_axis("time", block_.times, source_.species,
                      member_.model.concentrations(block_.wavelengths.size() / 2)));
    }

    /// The data go with them, since the other tables cannot give them back.
    void add_residuals() {
        const auto holds_data = [&](const Table& table) {
            return table.kind == "processed" && table.experiment == experiment_.name &&
                   table.block == block_.index;
        };
        if (std::ranges::none_of(result_.tables, holds_data))
            result_.tables.push_back(processed_table(experiment_.name, block_));
        Matrix residuals = member_.residuals;
        std::vector<std::string> names;
        SerialCorrelation correlation;
        for (std::size_t l = 0; l < residuals.columns(); ++l) {
            names.push_back(to_text(block_.wavelengths[l], wavelength_digits));
            for (std::size_t i = 0; i < residuals.rows(); ++i) {
                if (std::isnan((*block_.absorbance)(i, l))) residuals(i, l) = NAN;
            }
            correlation.add_with_gaps(residuals.column(l));
        }
        add("residuals", with_axis("time", block_.times, names, residuals)).digits =
            residual_digits;
        const double found = correlation.notable(notable_correlation);
        if (member_.squares <= noise_free_squares * member_.signal) return;
        warn_of_outlying_spectra();
        const std::string advice =
            "Look for a missing species or reaction, or give the response's `center` a "
            "further power of the wavelength.";
        if (!part_.disturbances.empty() && member_.has_pattern())
            result_.warn({"correlated_residuals",
                          "The residuals of " + block_.file +
                              " resemble their neighbours in time or in wavelength. A fit with a "
                              "chirp cannot weight by that, so its errors were widened, though too "
                              "little if the cause is a slow drift. " +
                              advice});
        else if (found > 0)
            warn_correlated(result_, block_.file, found, advice);
    }

    void add_entries() {
        Node& entry = experiment_entry(result_, experiment_);
        entry.member("spectra").push(
            Node::object({{"block", block_.index},
                          {"file", block_.file},
                          {"times", block_.times.size()},
                          {"wavelengths", block_.wavelengths.size()},
                          {"missing", block_.missing_cells},
                          {"path_length", member_.model.path_length()},
                          {"lack_of_fit", 100 * std::sqrt(member_.squares / member_.signal)}}));
        Node species = Node::object();
        for (const std::string& name : source_.species) species.set(name, 0.0);
        const double device = member_.variance * part_.correction();
        Node& variances = entry.member("variances");
        if (!variances.has("device")) variances.set("device", device).set("species", species);
        variances.member("blocks").push(
            Node::object({{"block", block_.index}, {"device", device}, {"species", species}}));
    }

private:
    void warn_of_outlying_spectra() {
        const Matrix& residuals = member_.residuals;
        Vector squares(residuals.rows());
        for (std::size_t l = 0; l < residuals.columns(); ++l)
            for (std::size_t i = 0; i < squares.size(); ++i)
                squares[i] += std::pow(residuals(i, l), 2);
        Vector sorted = squares;
        std::ranges::sort(sorted);
        const double size = std::sqrt(sorted.back() / sorted[sorted.size() / 2]);
        if (!(size > outlying_scatter)) return;
        const std::string time =
            to_json(block_.times[std::size_t(std::ranges::max_element(squares) - squares.begin())]);
        result_.warn(
            {"outliers", "In " + block_.file + ", the spectrum at time " + time + " scatters " +
                             to_text(size, 2) +
                             " times as much as most. A fit with a chirp keeps it. If it is "
                             "faulty, leave it out with \"exclude\": [" +
                             time + "] in the block."});
    }

    Table& add(const char* kind, Table table) {
        table.kind = kind;
        table.experiment = experiment_.name;
        table.block = block_.index;
        return result_.tables.emplace_back(std::move(table));
    }

    Result& result_;
    const Assessment& assessment_;
    ChirpedSet::Member& member_;
    const SpectraSource& source_;
    const SpectraBlock& block_;
    const Experiment& experiment_;
    const Part& part_;
};

void warn_of_set(Result& result, const ChirpedSet& set, const Part& part, bool ambiguous) {
    const std::string& file = set.members().front().model.source().block->file;
    if (std::isnan(part.correction())) warn_too_few(result, file);
    if (ambiguous) {
        result.warn({"spectra_not_unique",
                     "In " + file +
                         ", the pure spectra are not unique, because the concentrations " +
                         "depend on one another. The parameters and their errors still hold. To " +
                         "settle the spectra, mark a species as non-absorbing."});
    }
    if (set.estimated()) return;
    double chi_square = 0;
    for (const auto& member : set.members()) chi_square += member.squares / member.variance;
    check_chi_square(result, file, chi_square, part.freedom);
    Node& fit = result.document.member("fit");
    fit.set("chi_square", fit["chi_square"].number_or(0) + chi_square);
}

}  // namespace

void add_chirped_spectra(Result& result, const Assessment& assessment) {
    auto& term = assessment.objective().term<ChirpedTerm>();
    if (term.sets().empty()) return;
    double squares = 0, signal = 0, missing = 0;
    for (std::size_t index = 0; index < term.sets().size(); ++index) {
        ChirpedSet& set = term.sets()[index];
        const Part& part = assessment.parts(term)[index];
        for (std::size_t m = 0; m < set.members().size(); ++m) {
            BlockTables tables(result, assessment, set.member(m), part);
            tables.add_spectra(set.spectra(), term.assessed()[index]);
            tables.add_concentrations();
            tables.add_residuals();
            tables.add_entries();
            squares += set.member(m).squares;
            signal += set.member(m).signal;
            missing += double(set.member(m).model.source().block->missing_cells);
        }
        warn_of_set(result, set, part, term.assessed()[index].ambiguous);
    }
    Node& fit = result.document.member("fit");
    fit.set("sum_of_squares", fit["sum_of_squares"].number_or(0) + squares);
    fit.set("missing_absorbances", fit["missing_absorbances"].number_or(0) + missing);
    if (!assessment.problem().has_spectra())
        fit.set("lack_of_fit", 100 * std::sqrt(squares / signal));
}

}  // namespace kinest
