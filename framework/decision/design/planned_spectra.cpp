#include "framework/decision/design/planned_spectra.hpp"

#include <cmath>

#include "framework/decision/information.hpp"
#include "framework/estimation/spectra/noise/spectra_noise.hpp"
#include "framework/estimation/spectra/spectra_assessment.hpp"
#include "kinest/toolkit/eigen.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/linalg.hpp"

namespace kinest::decision {
namespace {

/// A direction whose square is this share of the largest holds nothing but rounding.
constexpr double least_square = 1e-12;
/// Information that is this share of what known spectra would give is rounding too.
constexpr double least_information = 1e-8;

const SpectraLayout& layout_of(const Knowledge& knowledge) {
    return knowledge.assessment()->problem().spectra();
}

/// The set's pure spectra at the block's wavelengths, times its path length.
Matrix pure_spectra(const Knowledge& knowledge, std::size_t index) {
    const SpectraSource& source = layout_of(knowledge).sources[index];
    const SpectraTerm& term = spectra_term(*knowledge.assessment());
    const SetFit& fit = term.sets()[source.set];
    Matrix spectra = select_columns(select_rows(fit.spectra(), source.wavelengths),
                                    index_range(0, fit.set().species.size()));
    for (double& value : spectra.values()) value *= term.block(index).path_length();
    return spectra;
}

/// Model noise has the covariance S Sigma S', so it takes S K S' off the unit weight, with
/// K = inv(S'S + device inv(Sigma)). The first columns of `gram` are those of S.
void discount_model_noise(Matrix& gram, const SpectraSource& source, const Variances& variances) {
    std::vector<std::size_t> noisy;
    Vector ratios;
    for (std::size_t k = 0; k < variances.species.size(); ++k) {
        if (!(variances.species[k] > 0)) continue;
        noisy.push_back(source.columns[k]);
        ratios.push_back(variances.device / variances.species[k]);
    }
    if (noisy.empty()) return;
    const Matrix links = select_rows(gram, noisy);
    Matrix inner = select_columns(links, noisy);
    for (std::size_t k = 0; k < ratios.size(); ++k) inner(k, k) += ratios[k];
    if (Cholesky factor; factor.factor(inner))
        add_scaled(gram.values(), -1, cross(links, multiply(factor.inverse(), links)).values());
}

/// S' inv(V) S for the columns S of `spectra`, at a device variance of 1. Shared noise counts with
/// its whole variance, as if it had no memory.
Matrix weighted_gram(Matrix spectra, const SpectraSource& source) {
    const SpectraNoise* noise = source.learned_noise();
    if (noise == nullptr) return cross(spectra, spectra);
    Matrix shared(spectra.rows(), noise->processes.size());
    for (std::size_t j = 0; j < shared.columns(); ++j) {
        add_scaled(shared.column(j), std::sqrt(noise->processes[j].variance()),
                   noise->directions.column(j));
    }
    for (std::size_t l = 0; l < spectra.rows(); ++l) {
        const double root = std::sqrt(source.mask().weight(l));
        view(spectra).row(Eigen::Index(l)) *= root;
        view(shared).row(Eigen::Index(l)) *= root;
    }
    Matrix gram = cross(spectra, spectra);
    if (shared.empty()) return gram;
    // Woodbury's identity.
    Matrix inner = cross(shared, shared);
    view(inner).diagonal().array() += 1;
    const Matrix links = cross(shared, spectra);
    if (Cholesky factor; factor.factor(inner))
        add_scaled(gram.values(), -1, cross(links, multiply(factor.inverse(), links)).values());
    return gram;
}

class GeometricMean {
public:
    void add(double ratio) {
        if (!(ratio > 0) || std::isinf(ratio)) return;
        sum_ += std::log(ratio);
        ++count_;
    }
    [[nodiscard]] double value() const { return count_ > 0 ? std::exp(sum_ / count_) : 1; }

private:
    double sum_ = 0, count_ = 0;
};

}  // namespace

PlannedSpectra::PlannedSpectra(const std::vector<const Knowledge*>& rivals, const Location& where) {
    const Assessment* first = rivals.front()->assessment();
    if (first == nullptr || !first->problem().has_spectra()) {
        throw InputError(where,
                         "Planned spectra take the pure spectra and the noise from the fit, and "
                         "this study has no spectra. Add a run of them, if only a simulated one.");
    }
    const SpectraBlock& last = *first->problem().spectra().sources.back().block;
    background_ = last.unwanted != Unwanted::none;
    for (const Knowledge* knowledge : rivals) {
        const SpectraLayout& layout = layout_of(*knowledge);
        Rival rival{knowledge, layout.sources.size() - 1};
        for (std::size_t index = 0; index < layout.sources.size(); ++index) {
            if (layout.sources[index].block->absorbance == last.absorbance) rival.source = index;
        }
        rival.species = layout.sets[layout.sources[rival.source].set].species;
        const std::vector<std::string>& known = knowledge->study().spectra.known;
        for (std::size_t k = 0; k < rival.species.size(); ++k) {
            if (position(known, rival.species[k]) == known.size()) rival.uncalibrated.push_back(k);
        }
        rivals_.push_back(std::move(rival));
    }
    find_coordinates();
    calibrate();
}

void PlannedSpectra::find_coordinates() {
    const Rival& first = rivals_.front();
    std::size_t count = 0;
    for (const Rival& rival : rivals_) count += rival.species.size();
    const SpectraSource& source = layout_of(*first.knowledge).sources[first.source];
    Matrix all(source.wavelengths.size(), count);
    double* next = all.data();
    for (const Rival& rival : rivals_)
        next = std::ranges::copy(pure_spectra(*rival.knowledge, rival.source).values(), next).out;

    const Variances variances = corrected_variances(*first.knowledge->assessment(), first.source);
    if (!(variances.device > 0)) {
        throw InputError({source.block->file},
                         "these spectra do not show their noise, so none can be planned like them");
    }
    deviation_ = std::sqrt(variances.device);
    Matrix gram = weighted_gram(std::move(all), source);
    discount_model_noise(gram, source, variances);
    auto [squares, directions] = symmetric_eigensystem(gram);
    std::vector<std::size_t> kept;
    for (std::size_t j = 0; j < squares.size(); ++j) {
        if (!(squares[j] > least_square * squares.back())) continue;
        for (double& value : directions.column(j)) value *= std::sqrt(squares[j]) / deviation_;
        kept.push_back(j);
    }
    const Matrix coordinates = transpose(select_columns(directions, kept));
    std::size_t column = 0;
    for (Rival& rival : rivals_) {
        rival.coordinates = select_columns(coordinates, index_range(column, rival.species.size()));
        column += rival.species.size();
    }
}

/// A drift, the memory of a baseline and slow disturbances are not in the rows. They are taken to
/// cost a planned run the same share of its information that they cost the measured ones.
void PlannedSpectra::calibrate() {
    const Knowledge& knowledge = *rivals_.front().knowledge;
    const Assessment& fit = *knowledge.assessment();
    const Part& part = set_part(fit, layout_of(knowledge).sources[rivals_.front().source].set);
    const Matrix joint = measured_information(0);
    const Matrix own =
        marginal(joint, part.parameters, index_range(knowledge.values().size(), unknowns(0)));
    GeometricMean kept, widening;
    for (std::size_t a = 0; a < part.parameters.size(); ++a) {
        const std::size_t index = part.parameters[a];
        if (std::min(own(a, a) / joint(index, index), part.information(a, a) / part.gross[a]) >
            least_information)
            kept.add(part.information(a, a) / part.correction() / own(a, a));
        widening.add(fit.covariance().standard_error(index) /
                     std::sqrt(fit.response()(index, index)));
    }
    widening_ = std::max(widening.value(), 1.0);
    weight_ = std::sqrt(kept.value()) / widening_;
}

void PlannedSpectra::add_spectrum(std::size_t rival, ConstSpan concentrations,
                                  const Matrix& gradients, std::size_t first, Matrix& rows) const {
    const Rival& own = rivals_[rival];
    for (std::size_t j = 0; j < dimension(); ++j) {
        for (std::size_t k = 0; k < own.species.size(); ++k)
            add_scaled(rows.column(j), weight_ * own.coordinates(j, k), gradients.column(k));
        for (std::size_t u = 0; u < own.uncalibrated.size(); ++u)
            rows(first + u * dimension() + j, j) += weight_ * concentrations[own.uncalibrated[u]];
    }
}

Matrix PlannedSpectra::block_information(std::size_t rival, std::size_t index) const {
    const Knowledge& knowledge = *rivals_[rival].knowledge;
    const SpectraSource& source = layout_of(knowledge).sources[index];
    const Samples& samples = knowledge.assessment()->objective().samples()[source.experiment];
    const Run& run = knowledge.assessment()->problem().runs()[source.experiment];
    const std::size_t parameters = knowledge.values().size(), size = parameters + unknowns(rival);

    Matrix information(size, size), sum(size, dimension()), rows;
    Matrix gradients(size, species(rival).size());
    Vector concentrations(species(rival).size());
    for (const std::size_t sample : source.samples) {
        for (std::size_t k = 0; k < source.species.size(); ++k) {
            concentrations[source.columns[k]] = samples.values(sample, source.outputs[k]);
            for (std::size_t a = 0; a < run.parameters.size(); ++a) {
                gradients(run.parameters[a], source.columns[k]) =
                    samples.sensitivities[a](sample, source.outputs[k]);
            }
        }
        rows.reset(size, dimension());
        add_spectrum(rival, concentrations, gradients, parameters, rows);
        add_rows(information, 1, rows);
        add_scaled(sum.values(), 1, rows.values());
    }
    // A background takes up the mean over time.
    if (source.block->unwanted != Unwanted::none)
        add_rows(information, -1 / double(source.samples.size()), sum);
    return information;
}

/// Each block of the set counts by its noise, its path length and its number of wavelengths.
Matrix PlannedSpectra::measured_information(std::size_t rival) const {
    const Knowledge& knowledge = *rivals_[rival].knowledge;
    const Assessment& fit = *knowledge.assessment();
    const SpectraLayout& layout = layout_of(knowledge);
    const auto strength = [&](std::size_t index) {
        return double(layout.sources[index].wavelengths.size()) /
               corrected_variances(fit, index).device *
               std::pow(spectra_term(fit).block(index).path_length(), 2);
    };
    const std::size_t like = rivals_[rival].source;
    const std::size_t size = knowledge.values().size() + unknowns(rival);
    Matrix sum(size, size);
    for (const std::size_t index : layout.sets[layout.sources[like].set].sources) {
        add_scaled(sum.values(), strength(index) / strength(like),
                   block_information(rival, index).values());
    }
    return sum;
}

Matrix PlannedSpectra::joint_information(std::size_t rival) const {
    const Knowledge& knowledge = *rivals_[rival].knowledge;
    const std::vector<std::size_t> parameters = index_range(0, knowledge.values().size());
    Matrix joint = measured_information(rival);
    if (!knowledge.study().spectra.shared) joint.reset(joint.rows(), joint.columns());
    // With the spectra eliminated again, this leaves exactly the fit's own information.
    add_at(joint, -1, marginal(joint, parameters, index_range(parameters.size(), unknowns(rival))),
           parameters);
    add_at(joint, 1, knowledge.information(), parameters);
    return joint;
}

}  // namespace kinest::decision
