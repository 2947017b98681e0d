#include "framework/starter/starter.hpp"

#include <cmath>
#include <numeric>
#include <set>

#include "framework/spectroscopy/components.hpp"
#include "framework/starter/study_writer.hpp"
#include "framework/study/overrides.hpp"
#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

using Names = std::vector<std::string>;
using Origin = Guesses::Initial::Origin;
using Runs = std::vector<StarterRun>;

bool are_wells(const Names& names) {
    constexpr std::size_t longest_chain = 6;
    return names.size() > longest_chain && std::ranges::all_of(names, [](const std::string& name) {
               const auto label = numbered_label(name);
               return label && label->prefix.size() == 1 && label->suffix.empty();
           });
}

/// A plate's wells are runs of their own, and no steps of one reaction.
std::string step_of_well(const std::string& well, const ValuesBlock& block) {
    const ConstSpan signal = block.values.column(position(block.columns, well));
    return signal.back() > signal.front() ? "substrate -> " + well : well + " -> products";
}

/// One step fewer than the data has columns, or components.
std::string chain_for(const Blocks& data) {
    if (data.spectra.empty()) {
        Names names = data.values.front().columns;
        const auto labels = [](const auto& name) {
            const std::string word = lower_case(name);
            return names_counter(name) || names_condition(name) || names_time(name) ||
                   word == "conversion" || word == "yield" || word == "total";
        };
        if (!std::ranges::all_of(names, labels)) std::erase_if(names, labels);
        if (are_wells(names)) return step_of_well(names.front(), data.values.front());
        return names.size() > 1 ? join(names, " -> ") : names.front() + " -> products";
    }
    Names names{"A", "B", "C", "D"};
    names.resize(std::clamp<std::size_t>(
        principal_components(*data.spectra.front().absorbance).rank, 2, names.size()));
    return join(names, " -> ");
}

/// Only first-order constants are the same at every concentration.
bool needs_concentrations(const Scheme& scheme, const Runs& runs) {
    const auto order = [](const Vector& side) { return std::reduce(side.begin(), side.end()); };
    const auto unknown = [](const StarterRun& run) {
        return std::ranges::count(run.guesses.initial, Origin::unknown, &Guesses::Initial::origin) >
               0;
    };
    return std::ranges::any_of(runs, unknown) &&
           std::ranges::any_of(scheme.reactions, [&](const ReactionEquation& step) {
               return order(step.reactants) != 1 || (step.reversible && order(step.products) != 1);
           });
}

/// Several units need base units to be converted to.
Node base_units() { return Node::object({{"amount", "mol"}, {"volume", "L"}}); }

/// The unit in which a run's file gives concentrations, or "".
std::string unit_of(const StarterRun& run) {
    for (const ValuesBlock& block : run.file.blocks.values)
        for (const Node& unit : block.reading["units"].items()) return unit.text();
    return "";
}

/// Reads the runs of a file, all in the same units.
class RunReader {
public:
    RunReader(const Node& entry, const StudyOptions& options)
        : options_(options), entries_(list_runs(entry, sources())) {}

    Runs read(const Names& species) {
        Runs runs;
        Faults first_faults;
        if (!first_faults.attempt([&] { runs = read_all(species); }) || has_several_units(runs)) {
            units = base_units();
            runs = read_all(species);
        }
        std::set<std::string> time_units;
        for (const StarterRun& run : runs)
            if (!run.file.time_unit.empty() && time_units.insert(run.file.time_unit).second &&
                !units.has("time"))
                units.set("time", run.file.time_unit);
        return time_units.size() > 1 ? read_all(species) : runs;
    }

    Node units;
    /// About the last reading.
    std::vector<Warning> warnings;

private:
    [[nodiscard]] DataSources sources() const {
        Node settings = default_settings();
        if (!units.is_null()) settings.set("units", units);
        return data_sources(settings, "", options_);
    }

    static bool has_several_units(const Runs& runs) {
        std::set<double> scales;
        for (const StarterRun& run : runs) {
            if (const auto scale = molar_scale(unit_of(run))) scales.insert(*scale);
            for (const auto& [name, charge] : run.conditions.charges)
                if (const auto scale = molar_scale(charge.unit)) scales.insert(*scale);
        }
        return scales.size() > 1;
    }

    StarterRun read_one(RunEntry run, const Names& species) {
        if (run.unnamed && !run.entry.has("columns")) {
            const std::string name = species.empty() ? "A" : species.front();
            run.entry.set("columns", Node::list({name}));
            if (warnings.empty())
                warnings.push_back(
                    {"assumed_columns", "The column of each run was taken for '" + name +
                                            "'. If it is another, correct 'columns'."});
        }
        BareFile file = read_bare_file(run.entry, sources(), species);
        if (!file.blocks.spectra.empty() && file.blocks.spectra.front().times.size() == 1)
            throw InputError(
                {run.entry["file"].text()},
                "This is a single spectrum, and no series over time. Give `kinest init` "
                "a folder of such files, or use this one as a known spectrum.");
        RunConditions conditions = conditions_in(file, species);
        return {run.name, std::move(file), std::move(conditions)};
    }

    [[nodiscard]] bool reads_in_base_units(const RunEntry& run, const Names& species) const {
        Node settings = default_settings();
        settings.set("units", base_units());
        return Faults().attempt(
            [&] { read_bare_file(run.entry, data_sources(settings, "", options_), species); });
    }

    Runs read_all(const Names& species) {
        Runs runs;
        Faults passed_over;
        warnings.clear();
        for (const RunEntry& run : entries_) {
            try {
                runs.push_back(read_one(run, species));
            } catch (const InputError& error) {
                if (!run.on_sheet || (units.is_null() && reads_in_base_units(run, species))) throw;
                passed_over.add(error);
                warnings.push_back(
                    {"ignored_rows", "'" + run.name + "' has no experiment. " + error.what()});
            }
        }
        if (runs.empty()) passed_over.raise();
        return runs;
    }

    const StudyOptions& options_;
    std::vector<RunEntry> entries_;
};

/// Temperatures are of use only where every run has one.
void settle_temperatures(Runs& runs, std::vector<Warning>& warnings) {
    const auto lacking = std::ranges::find_if(runs, [&](const StarterRun& run) {
        return !run.conditions.temperature ||
               (run.conditions.temperature_unsure && runs.size() == 1);
    });
    if (lacking == runs.end()) return;
    if (std::ranges::any_of(runs, [](const StarterRun& run) {
            return run.conditions.temperature && !run.conditions.temperature_unsure;
        }))
        warnings.push_back(
            {"several_runs", "The file gives a temperature for some runs, but not for '" +
                                 lacking->name + "'. The study fits the same constants to all."});
    for (StarterRun& run : runs) run.conditions.temperature.reset();
}

/// Whether a column without a unit can be in that of the charge, so that it begins near it.
bool is_in_reach(double charge, const std::string& name, const Blocks& data) {
    constexpr double factor = 2;
    if (data.values.empty() || data.values.front().area_fractions) return true;
    const ValuesBlock& block = data.values.front();
    const std::size_t j = position(block.columns, name);
    if (j == block.columns.size() || charge == 0) return true;
    double largest = 0;
    for (const double value : block.values.column(j)) largest = std::fmax(largest, value);
    return largest > charge / factor && largest < charge * factor;
}

/// Those that the user gives, else the file's, in the study's units.
std::map<std::string, double> known_charges(const StarterRun& run, const Node& units,
                                            std::map<std::string, double> given) {
    const std::string column_unit = unit_of(run);
    for (const auto& [name, charge] : run.conditions.charges) {
        const auto scale = molar_scale(charge.unit.empty() ? column_unit : charge.unit);
        // Beside signals or percent, a concentration is no initial value of the columns.
        if (!column_unit.empty() && !is_molar_unit(column_unit)) continue;
        const double value = charge.value * (units.has("amount") ? scale.value_or(1) : 1);
        if (column_unit.empty() && !is_in_reach(value, name, run.file.blocks)) continue;
        constexpr int digits_without_rounding_error = 12;
        given.try_emplace(name, parse_json(to_text(value, digits_without_rounding_error)).number());
    }
    return given;
}

}  // namespace

Starter starter_study(const StarterRequest& request, const StudyOptions& options) {
    Node entry = Node::object({{"file", request.file}});
    for (const std::string& text : request.overrides) apply_override(entry, parse_override(text));
    RunReader reader(entry, options);
    Starter starter;
    std::string reactions = request.reactions;
    if (reactions.empty()) {
        reactions = chain_for(reader.read({}).front().file.blocks);
        reader.units = {};
        starter.warnings.push_back(
            {"assumed_scheme",
             "The scheme " + reactions + " is a guess. Give yours with --reactions."});
    }
    const Scheme scheme = parse_scheme(reactions);
    for (const auto& [name, value] : request.initial)
        if (std::ranges::count(scheme.species, name) == 0)
            throw InputError({"--initial"}, "'" + name + "' takes part in no reaction." +
                                                did_you_mean(name, scheme.species));
    Runs runs = reader.read(scheme.species);
    starter.warnings.insert(starter.warnings.end(), reader.warnings.begin(), reader.warnings.end());
    settle_temperatures(runs, starter.warnings);
    for (StarterRun& run : runs)
        run.guesses = guess_from_data(scheme, run.file.blocks,
                                      known_charges(run, reader.units, request.initial));

    StudyOptions checking = options;
    checking.needs = Needs::data;
    const Study study = load_study(
        make_document(parse_json(study_text(scheme, runs, reader.units, ""), "the starter study"),
                      ""),
        checking);
    starter.text = study_text(scheme, runs, reader.units, request.folder);
    starter.warnings.insert(starter.warnings.end(), study.warnings.begin(), study.warnings.end());
    if (needs_concentrations(scheme, runs))
        starter.warnings.push_back(
            {"assumed_initial",
             "The constants of steps that are not of first order depend on the initial "
             "concentrations, which were set to 1. Correct them in the study, or give them with "
             "--initial."});
    return starter;
}

}  // namespace kinest
