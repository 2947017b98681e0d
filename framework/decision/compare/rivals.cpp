#include "framework/decision/compare/rivals.hpp"

#include <cmath>
#include <numeric>

#include "framework/data/response.hpp"
#include "kinest/toolkit/helpers.hpp"

namespace kinest::decision {
namespace {

/// Files of the same numbers may differ by what a change of unit rounds.
constexpr double rounding = 1e-12;

bool same_numbers(ConstSpan a, ConstSpan b) {
    return std::ranges::equal(a, b, [](double x, double y) {
        return std::abs(x - y) <= rounding * std::abs(x) || (std::isnan(x) && std::isnan(y));
    });
}

bool same_data(const ValuesBlock& a, const ValuesBlock& b) {
    return a.area_fractions == b.area_fractions && same_numbers(a.times, b.times) &&
           same_numbers(a.values.values(), b.values.values()) &&
           same_numbers(a.limits.values(), b.limits.values());
}

bool same_data(const SpectraBlock& a, const SpectraBlock& b) {
    return same_numbers(a.times, b.times) && same_numbers(a.wavelengths, b.wavelengths) &&
           same_numbers(a.absorbance->values(), b.absorbance->values());
}

/// The blocks of one kind, over all experiments. `AnyStudy` may be const.
template <class AnyStudy, class Block>
auto blocks_of(AnyStudy& study, std::vector<Block> Experiment::*kind) {
    std::vector<decltype((study.experiments.front().*kind).data())> blocks;
    for (auto& experiment : study.experiments) {
        for (auto& block : experiment.*kind) blocks.push_back(&block);
    }
    return blocks;
}

/// For each of the study's blocks, the place of the same data among the other's.
template <class Block>
std::vector<std::size_t> match(const Study& study, const Study& other,
                               std::vector<Block> Experiment::*kind) {
    auto free = blocks_of(other, kind);
    std::vector<std::size_t> places;
    for (const Block* block : blocks_of(study, kind)) {
        const auto twin = std::ranges::find_if(
            free, [&](const Block* each) { return each != nullptr && same_data(*block, *each); });
        if (twin == free.end()) {
            throw InputError(study.settings["experiments"].where(),
                             "Only fits of the same data can be compared, but '" + study.name +
                                 "' has data from " + block->file + " that '" + other.name +
                                 "' does not. They need the same files, with the same columns, "
                                 "units, times and preprocessing.");
        }
        *twin = nullptr;
        places.push_back(std::size_t(twin - free.begin()));
    }
    return places;
}

void require_same_data(const Study& a, const Study& b) {
    for (const auto& [one, other] : {std::pair(&a, &b), std::pair(&b, &a)}) {
        match(*one, *other, &Experiment::values);
        match(*one, *other, &Experiment::spectra);
    }
}

/// The variances of the spectra that another fit found. Only the device's is estimated again.
class CommonVariances : public VarianceMethod {
public:
    explicit CommonVariances(NoiseModel noise) : noise_(std::move(noise)) {}

    [[nodiscard]] std::vector<Variances> known(
        const std::vector<SpectraView>& /*blocks*/) const override {
        return noise_.estimate_device ? std::vector<Variances>() : noise_.blocks;
    }
    [[nodiscard]] VarianceEstimate estimate(SpectralFitService& /*service*/) const override {
        return {.noise = noise_};
    }

private:
    NoiseModel noise_;
};

/// A species that the other fit lacks gets the mean of its model noise.
Variances for_species(const Variances& found, const std::vector<std::string>& its_species,
                      const std::vector<std::string>& species) {
    Variances out{found.device};
    const double sum = std::accumulate(found.species.begin(), found.species.end(), 0.0);
    for (const std::string& name : species) {
        const std::size_t place = position(its_species, name);
        out.species.push_back(place < found.species.size() ? found.species[place]
                                                           : sum / double(its_species.size()));
    }
    return out;
}

void adopt_values_noise(Study& study, const Fit& reference) {
    const std::vector<std::size_t> places =
        match(study, reference.given().study(), &Experiment::values);
    const auto settled = blocks_of(reference.assessment().problem().study(), &Experiment::values);
    const auto blocks = blocks_of(study, &Experiment::values);
    for (std::size_t i = 0; i < blocks.size(); ++i) {
        ValuesBlock block = *settled[places[i]];
        block.index = blocks[i]->index;
        block.columns = blocks[i]->columns;
        block.response = blocks[i]->response;
        block.response_factors = blocks[i]->response_factors;
        *blocks[i] = std::move(block);
    }
}

void adopt_spectra_noise(Study& study, const Fit& reference) {
    const Assessment& fit = reference.assessment();
    const std::vector<std::size_t> places =
        match(study, reference.given().study(), &Experiment::spectra);
    const auto settled = blocks_of(fit.problem().study(), &Experiment::spectra);
    const std::vector<SpectraSource>& sources = fit.problem().spectra().sources;
    NoiseModel noise{.estimate_device = fit.point().noise.estimate_device};
    auto place = places.begin();
    for (Experiment& experiment : study.experiments) {
        for (SpectraBlock& own : experiment.spectra) {
            const SpectraBlock* twin = settled[*place++];
            SpectraBlock block = *twin;
            block.index = own.index;
            block.response = own.response;
            block.unwanted = own.unwanted;
            block.path_length = own.path_length;
            block.known_spectra = own.known_spectra;
            own = std::move(block);
            if (is_chirped(own)) continue;
            const auto source = std::ranges::find(sources, twin, &SpectraSource::block);
            const std::vector<std::string> species = absorbing_species(study, experiment);
            noise.blocks.push_back(
                source == sources.end()
                    ? Variances{0, Vector(species.size())}
                    : for_species(fit.point().noise.blocks[std::size_t(source - sources.begin())],
                                  source->species, species));
        }
    }
    study.variance = std::make_shared<CommonVariances>(std::move(noise));
}

/// Columns share a variance where they are species, and a rival may have an expression instead.
bool pools_alike(const Study& a, const Study& b) {
    const auto count_species = [](const Study& study) {
        std::ptrdiff_t count = 0;
        for (const Experiment& experiment : study.experiments) {
            for (const ValuesBlock& block : experiment.values) {
                for (const std::string& name : block.columns)
                    count += std::ranges::count(experiment.dynamics->describe().species, name);
            }
        }
        return count;
    };
    return count_species(a) == count_species(b);
}

Study with_noise_of(Study study, const Fit& reference, bool per_column) {
    adopt_values_noise(study, reference);
    adopt_spectra_noise(study, reference);
    const Study& settled = reference.assessment().problem().study();
    // A fit frees the signs of its spectra where they press on zero, and so would a wrong one.
    if (!study.spectra.nonnegative_stated) {
        study.spectra.nonnegative = settled.spectra.nonnegative;
        study.spectra.nonnegative_stated = true;
    }
    const EstimationSettings& settings = settled.estimation;
    study.estimation.least_squares = false;
    study.estimation.variance_per_column = settings.variance_per_column || per_column;
    study.estimation.variance_per_block = settings.variance_per_block;
    return study;
}

/// How far a fit is from all its data, with no noise model to excuse it.
double plain_misfit(const Fit& fit) {
    Study study = fit.assessment().problem().study();
    for (std::size_t e = 0; e < study.experiments.size(); ++e) {
        const Experiment& given = fit.given().study().experiments[e];
        study.experiments[e].spectra = given.spectra;
        study.experiments[e].values = given.values;
        for (ValuesBlock& block : study.experiments[e].values) {
            block.noise = nullptr;
            std::ranges::fill(block.variances, NAN);
        }
    }
    for (Parameter& parameter : study.parameters) parameter.prior.reset();
    study.estimation.variance_per_column = true;
    const Problem plain(std::move(study), &fit.assessment().problem());
    Objective objective(plain, {});
    Evaluation evaluation;
    constexpr bool with_derivatives = false;
    return objective.evaluate(fit.assessment().point().parameters, with_derivatives, evaluation)
               ? evaluation.value
               : HUGE_VAL;
}

std::shared_ptr<const Fit> fit_named(Study study) {
    const std::string name = study.name;
    try {
        return std::make_shared<Fit>(std::move(study));
    } catch (const InputError& error) {
        std::vector<Fault> faults = error.faults();
        for (Fault& fault : faults) fault.message = "In '" + name + "': " + fault.message;
        throw InputError(std::move(faults));
    }
}

}  // namespace

Rivals fit_rivals(const std::vector<Study>& studies) {
    bool per_column = false;
    for (const Study& study : studies) {
        require_same_data(study, studies.front());
        per_column = per_column || !pools_alike(study, studies.front());
    }
    Rivals rivals;
    Vector misfits;
    for (const Study& study : studies) {
        rivals.own.push_back(fit_named(study));
        misfits.push_back(plain_misfit(*rivals.own.back()));
    }
    const Fit& reference =
        *rivals.own[std::size_t(std::ranges::min_element(misfits) - misfits.begin())];
    rivals.noise_from = reference.given().study().name;
    for (const Study& study : studies)
        rivals.fits.push_back(fit_named(with_noise_of(study, reference, per_column)));
    return rivals;
}

}  // namespace kinest::decision
