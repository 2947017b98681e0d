#include "framework/identify/separability.hpp"

#include <cmath>
#include <numeric>

#include "framework/identify/course.hpp"
#include "kinest/toolkit/formula_parser.hpp"
#include "kinest/toolkit/linalg.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::identify {
namespace {

/// As a share of the largest, an eigenvalue below this is rounding.
constexpr double null_eigenvalue = 1e-12;

constexpr double negligible = 1e-7;

/// Why one experiment cannot serve.
struct Obstacle {
    std::string reason;
    /// Measuring more species would remove it.
    bool curable = false;
};

/// Subtracting what flows alone would do presumes that they do the same whatever reacts.
bool has_linear_balance(const Study& reactor, const Experiment& experiment) {
    const std::vector<std::string>& species = experiment.dynamics->describe().species;
    const auto is_species = [&](const std::string& name) {
        return std::ranges::count(species, name) > 0;
    };
    const Node model = model_of(reactor, experiment);
    if (model["algebraic"].size() > 0 ||
        std::ranges::any_of(model["derivatives"].keys(), is_species))
        return false;
    const std::unique_ptr<System> system = experiment.dynamics->system({});
    const Layout& layout = system->layout();
    return std::ranges::none_of(layout.jacobian, [&](const Entry& entry) {
        const auto column = std::size_t(entry.column);
        return entry.row != entry.column && column < layout.states.size() &&
               is_species(layout.states[column]);
    });
}

bool suffices(const Scheme& scheme, std::size_t experiment, const Separation& separation) {
    const std::size_t species =
        scheme.study().experiments[experiment].dynamics->describe().species.size();
    for (std::size_t j = 0; j < scheme.open().size(); ++j) {
        if (!separation.has_extent(scheme.open()[j].index)) return false;
        for (std::size_t s = 0; s < species; ++s) {
            const auto reads = [&](const Law& law) { return law.reads(experiment, s); };
            if (!separation.has_species(s) && std::ranges::any_of(scheme.laws(j), reads))
                return false;
        }
    }
    return true;
}

std::string tangled_reactions(const Scheme& scheme, const Separation& separation) {
    const Node& reactions = scheme.study().settings["model"]["reactions"];
    std::vector<std::string> names;
    for (std::size_t j = 0; j < reactions.size(); ++j)
        if (!separation.has_extent(j))
            names.push_back(formula::excerpt(reactions.items()[j]["equation"].text()));
    return (names.size() == 1 ? "the reaction " : "the reactions ") + join(names, " and ");
}

/// Any one species that is enough, or else a set that is.
std::string species_to_add(const Scheme& scheme, std::size_t experiment,
                           std::vector<std::size_t> measured) {
    const Description& model = scheme.study().experiments[experiment].dynamics->describe();
    const auto with = [&](std::size_t species) {
        std::vector<std::size_t> more = measured;
        more.push_back(species);
        return Separation(model.stoichiometry, more);
    };
    std::vector<std::string> names;
    for (std::size_t s = 0; s < model.species.size(); ++s)
        if (suffices(scheme, experiment, with(s))) names.push_back(model.species[s]);
    if (!names.empty()) return join(names, " or ");
    for (std::size_t s = 0; s < model.species.size(); ++s) {
        const Separation separation(model.stoichiometry, measured);
        if (suffices(scheme, experiment, separation) || separation.has_species(s)) continue;
        measured.push_back(s);
        names.push_back(model.species[s]);
    }
    return join(names, " and ");
}

/// Whether the measured species would do, if the reactions of known law were not there.
bool separates_open_reactions(const Scheme& scheme, const Matrix& stoichiometry,
                              const std::vector<std::size_t>& measured) {
    std::vector<std::size_t> rows;
    for (const OpenReaction& reaction : scheme.open()) rows.push_back(reaction.index);
    const Matrix open = select_rows(stoichiometry, rows);
    return Separation(open, measured).unseen() == 0;
}

std::optional<Obstacle> find_obstacle(const Scheme& scheme, const Study& reactor,
                                      std::size_t index) {
    const Experiment& experiment = reactor.experiments[index];
    const Description& model = experiment.dynamics->describe();
    const std::vector<std::size_t> measured = measured_species(experiment);
    if (measured.empty()) return Obstacle{};
    if (hides_extents(experiment))
        return Obstacle{
            "The model has fast equilibria, fitted yields, events, or a start other than the plain "
            "one, so the reactions' extents do not follow from a balance."};
    if (!has_linear_balance(reactor, experiment))
        return Obstacle{
            "The model has source terms, algebraic variables, or states or flows that follow the "
            "concentrations, so the reactions' extents do not follow from a balance."};
    const Separation separation(model.stoichiometry, measured);
    if (suffices(scheme, index, separation)) return std::nullopt;

    std::vector<std::size_t> all(model.species.size());
    std::iota(all.begin(), all.end(), 0);
    if (const Separation at_best(model.stoichiometry, all); !suffices(scheme, index, at_best))
        return Obstacle{"No measurement can separate " + tangled_reactions(scheme, at_best) +
                        ", whose stoichiometry is linearly dependent."};
    std::vector<std::string> names;
    for (const std::size_t species : measured) names.push_back(model.species[species]);
    return Obstacle{"The species measured in '" + experiment.name + "' (" + join(names) +
                        ") cannot separate " + tangled_reactions(scheme, separation) +
                        ". Measuring " + species_to_add(scheme, index, measured) +
                        " as well would.",
                    !separates_open_reactions(scheme, model.stoichiometry, measured)};
}

bool has_only_concentrations(const Experiment& experiment) {
    const std::vector<std::string>& species = experiment.dynamics->describe().species;
    return experiment.spectra.empty() &&
           std::ranges::all_of(experiment.values, [&](const ValuesBlock& block) {
               return !block.area_fractions &&
                      std::ranges::all_of(block.columns, [&](const std::string& name) {
                          return std::ranges::count(species, name) > 0;
                      });
           });
}

/// Experiments that measure different species may do together what none does alone.
bool measure_alike(const Study& study) {
    std::vector<std::vector<std::size_t>> sets;
    for (const Experiment& experiment : study.experiments)
        if (!experiment.values.empty()) sets.push_back(measured_species(experiment));
    return std::ranges::adjacent_find(sets, std::not_equal_to()) == sets.end();
}

}  // namespace

Separation::Separation(const Matrix& stoichiometry, const std::vector<std::size_t>& measured)
    : stoichiometry_(&stoichiometry) {
    const Matrix seen = transpose(select_columns(stoichiometry, measured));
    const Eigensystem eigen = symmetric_eigensystem(cross(seen, seen));
    std::vector<std::size_t> unseen;
    for (std::size_t i = 0; i < eigen.values.size(); ++i)
        if (eigen.values[i] <= null_eigenvalue * eigen.values.back()) unseen.push_back(i);
    null_space_ = select_columns(eigen.vectors, unseen);
}

bool Separation::has_extent(std::size_t reaction) const {
    for (std::size_t i = 0; i < unseen(); ++i)
        if (std::abs(null_space_(reaction, i)) > negligible) return false;
    return true;
}

bool Separation::has_species(std::size_t species) const {
    for (std::size_t i = 0; i < unseen(); ++i)
        if (std::abs(dot(null_space_.column(i), stoichiometry_->column(species))) > negligible)
            return false;
    return true;
}

std::vector<std::size_t> measured_species(const Experiment& experiment) {
    const std::vector<std::string>& species = experiment.dynamics->describe().species;
    std::vector<std::size_t> measured;
    for (std::size_t s = 0; s < species.size(); ++s) {
        const auto measures = [&](const ValuesBlock& block) {
            for (std::size_t i = 0; i < block.columns.size() && !block.area_fractions; ++i)
                for (std::size_t row = 0;
                     row < block.times.size() && block.columns[i] == species[s]; ++row)
                    if (block.times[row] > experiment.conditions.start &&
                        !std::isnan(block.values(row, i)))
                        return true;
            return false;
        };
        if (std::ranges::any_of(experiment.values, measures)) measured.push_back(s);
    }
    return measured;
}

Applicability find_applicability(const Scheme& scheme, const Study& reactor) {
    Applicability found;
    std::optional<Obstacle> first;
    std::vector<std::string> left_out;
    for (std::size_t e = 0; e < reactor.experiments.size(); ++e) {
        std::optional<Obstacle> obstacle = find_obstacle(scheme, reactor, e);
        if (!obstacle) found.experiments.push_back(e);
        if (!obstacle || obstacle->reason.empty()) continue;
        left_out.push_back("'" + reactor.experiments[e].name + "'");
        if (!first) first = std::move(obstacle);
    }
    if (!first) return found;
    if (first->curable && measure_alike(reactor) &&
        std::ranges::all_of(reactor.experiments, has_only_concentrations))
        throw InputError(reactor.settings["experiments"].where(),
                         first->reason +
                             " To compare the laws on these data all the same, by their fit "
                             "alone, set identification.method to \"simultaneous\".");
    found.warning = {
        "incremental_step_skipped",
        first->reason + (found.experiments.empty()
                             ? " So there is no incremental step, and the simultaneous fit alone "
                               "compares the laws."
                             : " So the incremental step leaves out " + join(left_out) +
                                   ". The simultaneous fit uses all data.")};
    return found;
}

}  // namespace kinest::identify
