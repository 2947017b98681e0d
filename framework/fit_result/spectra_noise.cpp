#include <cmath>
#include <set>

#include "framework/estimation/spectra/noise/columns.hpp"
#include "framework/estimation/spectra/noise_errors.hpp"
#include "framework/estimation/spectra/spectra_assessment.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "framework/fit_result/spectra_noise.hpp"
#include "framework/spectroscopy/tables.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// A warning names this many times.
constexpr std::size_t named_outliers = 6;

class BlockReport {
public:
    BlockReport(const Assessment& assessment, std::size_t source)
        : assessment_(assessment),
          study_(assessment.problem().study()),
          index_(source),
          fit_(spectra_term(assessment).block(source)),
          block_(*fit_.source().block),
          experiment_(study_.experiments[fit_.source().experiment].name),
          variances_(corrected_variances(assessment, source)) {}

    void add_to(Result& result) const {
        const SpectraNoise* noise = fit_.source().learned_noise();
        result.document.member("noise").push(
            place()
                .set("type", noise != nullptr ? "learned" : "plain")
                .set("parts", noise != nullptr ? learned_parts(*noise) : plain_parts()));
        result.tables.push_back(size_table(noise));
        if (noise != nullptr && noise->baselines > 0)
            result.tables.push_back(baseline_table(*noise));
        if (block_.noise && !block_.noise->outliers.empty()) add_outliers(result, *block_.noise);
    }

private:
    [[nodiscard]] Node place() const {
        return Node::object({{"experiment", experiment_}, {"block", block_.index}});
    }

    [[nodiscard]] double model_variance(std::size_t l) const {
        double sum = 0;
        for (std::size_t k = 0; k < variances_.species.size(); ++k)
            sum += variances_.species[k] * std::pow(fit_.path_length() * fit_.spectra()(l, k), 2);
        return sum;
    }

    [[nodiscard]] Node plain_parts() const {
        Node parts =
            Node::object({{"fast", Node::object({{"size", std::sqrt(variances_.device)}})}});
        if (!fit_.has_model_noise()) return parts;
        double sum = 0;
        for (std::size_t l = 0; l < block_.wavelengths.size(); ++l) sum += model_variance(l);
        return parts.set(
            "model", Node::object({{"size", std::sqrt(sum / double(block_.wavelengths.size()))}}));
    }

    [[nodiscard]] Node learned_parts(const SpectraNoise& noise) const {
        Node parts = Node::object();
        for (const NoiseFinding& finding : noise.findings) {
            Node& entry = parts.member(name_of(finding.part)).set("size", finding.size);
            if (finding.part != NoisePart::fast) entry.set("evidence", finding.evidence);
            if (finding.part == NoisePart::gain) entry.set("divided_out", !noise.gains.empty());
            if (finding.memory.length > 0) {
                entry.set("memory", finding.memory.length)
                    .set("memory_in", finding.memory.in_time ? "time" : "spectra");
            }
        }
        const std::size_t set = fit_.source().set;
        const Part& part = set_part(assessment_, set);
        const auto& sources = spectra_term(assessment_).assessed()[set].disturbed_sources;
        for (std::size_t d = 0; d < sources.size(); ++d) {
            const Disturbance& disturbance = part.disturbances[d];
            if (sources[d] == index_ && parts.has(disturbance.name))
                parts.member(disturbance.name).set("errors", errors_from(part, disturbance));
        }
        return parts;
    }

    /// The standard error that it alone would give to each parameter, in the declared unit.
    [[nodiscard]] Node errors_from(const Part& part, const Disturbance& disturbance) const {
        const Matrix added = assessment_.added_covariance(part, disturbance);
        Node errors = Node::object();
        for (const std::size_t index : assessment_.free()) {
            const Parameter& parameter = study_.parameters[index];
            const bool elsewhere =
                parameter.experiment.value_or(fit_.source().experiment) != fit_.source().experiment;
            if (elsewhere || std::isnan(assessment_.covariance().standard_error(index))) continue;
            errors.append(parameter_label(study_, index),
                          std::sqrt(std::max(added(index, index), 0.0)) / parameter.to_base.factor);
        }
        return errors;
    }

    [[nodiscard]] Table size_table(const SpectraNoise* noise) const {
        Matrix sizes(block_.wavelengths.size(), 2);
        const double level = noise != nullptr ? noise->own_variance : variances_.device;
        for (std::size_t l = 0; l < sizes.rows(); ++l) {
            const double shared = noise != nullptr && !noise->shared_variances.empty()
                                      ? noise->shared_variances[l]
                                      : model_variance(l);
            sizes(l, 0) = std::sqrt(level / fit_.source().mask().weight(l));
            sizes(l, 1) = std::sqrt(shared);
        }
        Table table = block_table("noise", experiment_, block_, {"wavelength", "own", "shared"},
                                  block_.wavelengths, sizes);
        table.digits = table_digits;
        return table;
    }

    /// A baseline is a straight line, so its two ends say all.
    [[nodiscard]] Table baseline_table(const SpectraNoise& noise) const {
        const Matrix ends = select_rows(first_columns(noise.directions, noise.baselines),
                                        {0, block_.wavelengths.size() - 1});
        Matrix shapes(noise.baselines, 2);
        for (std::size_t j = 0; j < noise.baselines; ++j) {
            shapes(j, 0) = (ends(1, j) + ends(0, j)) / 2;
            shapes(j, 1) = (ends(1, j) - ends(0, j)) / 2;
        }
        Table table =
            block_table("baseline", experiment_, block_, {"time", "offset", "slope"}, block_.times,
                        multiply(first_columns(fit_.amplitudes(), noise.baselines), shapes));
        table.digits = table_digits;
        return table;
    }

    void add_outliers(Result& result, const SpectraNoise& noise) const {
        std::vector<Node> all = result.document["outliers"].items();
        std::set<double> times;
        std::size_t spectra = 0;
        for (const Outlier& outlier : noise.outliers) {
            all.push_back(place()
                              .set("time", outlier.time)
                              .set("column", outlier.column ? Node(outlier.wavelength) : Node())
                              .set("size", outlier.size)
                              .set("left_out", !noise.outliers_kept));
            if (!outlier.column && spectra++ < named_outliers) times.insert(outlier.time);
        }
        std::ranges::stable_sort(all, std::greater{},
                                 [](const Node& it) { return std::abs(it["size"].number()); });
        result.document.set("outliers", Node::list(std::move(all)));
        result.warn(
            {"outliers", "In " + block_.file + ", " +
                             describe_outliers(spectra, noise.outliers.size() - spectra, times) +
                             " far outside the noise" +
                             (noise.outliers_kept ? too_many_advice : left_out_advice)});
    }

    static std::string describe_outliers(std::size_t spectra, std::size_t spikes,
                                         const std::set<double>& times) {
        std::vector<std::string> named, kinds;
        for (const double time : times) named.push_back(to_text(time, 6));
        if (spectra > 0) {
            kinds.push_back((spectra == 1 ? "the spectrum at time "
                                          : std::to_string(spectra) + " spectra (at times ") +
                            join(named) +
                            (spectra > named.size() ? " and others)"
                             : spectra > 1          ? ")"
                                                    : ""));
        }
        if (spikes > 0)
            kinds.push_back(spikes == 1 ? "one single cell"
                                        : std::to_string(spikes) + " single cells");
        return join(kinds, " and ") + (spectra + spikes == 1 ? " lies" : " lie");
    }

    static constexpr int table_digits = 6;
    static constexpr const char* left_out_advice =
        ". The fit leaves out each that `outliers` lists in the result. If they are real, set "
        "variance.outliers to false.";
    static constexpr const char* too_many_advice =
        ". That is over a tenth of the data, too much for accidents, so all were kept: the model "
        "or the instrument is at fault. Drop the spectra that you know to be bad with `exclude`, "
        "or all of these by setting variance.outliers to true.";

    const Assessment& assessment_;
    const Study& study_;
    std::size_t index_;
    const BlockFit& fit_;
    const SpectraBlock& block_;
    const std::string& experiment_;
    Variances variances_;
};

}  // namespace

void add_spectra_noise(Result& result, const Assessment& assessment) {
    for (std::size_t source = 0; source < assessment.problem().spectra().sources.size(); ++source)
        BlockReport(assessment, source).add_to(result);
}

}  // namespace kinest
