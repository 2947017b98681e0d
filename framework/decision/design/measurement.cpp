#include "framework/decision/design/measurement.hpp"

#include <cmath>

#include "framework/estimation/values/values_assessment.hpp"
#include "framework/study/simulation.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::decision {
namespace {

/// Spectra cannot be taken at one moment, so by default they keep this share of an even step apart.
constexpr double spectra_spacing = 0.1;
/// A range of `times` without a count has this many.
constexpr std::size_t usual_count = 21;
/// As a share of the window, for what the arithmetic of its ends rounds.
constexpr double rounding = 1e-9;

double for_column(const Node& given, const std::string& column, double otherwise) {
    return (given.is_object() ? given[column] : given).number_or(otherwise);
}

/// That of the same column in the data; for a species that was not measured, that of the others.
std::optional<double> fitted_variance(const Knowledge& knowledge, const Measurement& block,
                                      const std::string& column, const Description& model) {
    const Assessment* fit = knowledge.assessment();
    if (fit == nullptr) return std::nullopt;
    const auto is_species = [&](const std::string& name) {
        return position(model.species, name) < model.species.size();
    };
    std::optional<double> own, others;
    const std::vector<SeriesFit> fits = series_fits(*fit);
    for (std::size_t s = 0; s < fits.size(); ++s) {
        const Series& series = fit->problem().values().series[s];
        const bool fractions = block.kind == Measurement::Kind::area_fractions;
        if (series.block->area_fractions != fractions || !(fits[s].variance > 0)) continue;
        if (series.name() == column) own = fits[s].variance;
        if (is_species(series.name()) && is_species(column)) others = fits[s].variance;
    }
    return own ? own : others;
}

void check_names(const Node& block, const std::vector<std::string>& columns,
                 const std::vector<std::string>& outputs) {
    for (const std::string& name : columns) {
        if (position(outputs, name) < outputs.size()) continue;
        throw InputError(block["columns"].where(),
                         "The planned run has no species, state or expression '" + name + "'." +
                             did_you_mean(name, outputs));
    }
    if (columns.empty()) throw InputError(block.where(), "This block needs 'columns' to measure.");
    for (const char* key : {"sd", "relative_sd", "response_factors"}) {
        for (const std::string& name : block[key].keys()) {
            if (position(columns, name) < columns.size()) continue;
            throw InputError(block[key].where(), "'" + std::string(key) + "' names '" + name +
                                                     "', which is not among the columns " +
                                                     join(columns) + ".");
        }
    }
}

void read_columns(Measurement& block, const PlannedRun& run, const Knowledge& knowledge) {
    const Node& given = block.settings;
    const Description& model = run.experiment().dynamics->describe();
    const std::vector<std::string> names =
        given.has("columns") ? given["columns"].texts() : model.species;
    check_names(given, names, run.outputs());
    for (const std::string& name : names) {
        Measurement::Column column{name, std::pow(for_column(given["sd"], name, NAN), 2),
                                   for_column(given["relative_sd"], name, 0),
                                   for_column(given["response_factors"], name, 1)};
        if (std::isnan(column.variance) && column.relative_deviation > 0) {
            throw InputError(given["relative_sd"].where(),
                             "'relative_sd' needs an 'sd' for '" + name +
                                 "' too: the noise near zero. Without it, the smallest values "
                                 "would seem the most exact.");
        }
        if (std::isnan(column.variance))
            column.variance = fitted_variance(knowledge, block, name, model).value_or(NAN);
        if (std::isnan(column.variance)) {
            throw InputError(given.where(), "The data do not show how noisy '" + name +
                                                "' would be. Give this block an 'sd'.");
        }
        block.columns.push_back(std::move(column));
    }
}

void check_times(const Measurement& block, const PlannedRun& run) {
    const Node& given = block.settings;
    if (given.has("times") == given.has("samples")) {
        throw InputError(given.where(),
                         "Give this block either 'times', or a count of 'samples' whose times are "
                         "to be chosen.");
    }
    const Vector choices = run.given_choices();
    const std::optional<Measurement::Window> window = block.window(run, choices);
    if (!window) {
        throw InputError(given.where(),
                         "This block's 'start', 'end' and 'spacing' leave no room for its samples "
                         "within the planned run, from " +
                             to_text(run.start()) + " to " + to_text(run.end(choices)) + ".");
    }
    if (block.samples > 0) return;
    const Vector times = read_axis(given["times"], window->from, window->to, usual_count);
    if (times.size() > block.settled_times(*window).size()) {
        throw InputError(given["times"].where(),
                         "These times run from " + to_text(times.front()) + " to " +
                             to_text(times.back()) + ", but samples can be taken only from " +
                             to_text(window->from) + " to " + to_text(window->to) + ".");
    }
}

Measurement read_block(const Node& given, const PlannedRun& run, const Knowledge& knowledge) {
    Measurement block{.settings = given, .samples = std::size_t(given["samples"].number_or(0))};
    if (given["type"] == Node("spectra")) block.kind = Measurement::Kind::spectra;
    if (given["type"] == Node("area_fractions")) block.kind = Measurement::Kind::area_fractions;
    const auto time = [&](const std::string& key) -> std::optional<ChoiceFormula> {
        if (!given.has(key)) return std::nullopt;
        return run.time(given[key], "The '" + key + "' of a planned measurement");
    };
    block.start = time("start");
    block.end = time("end");
    block.spacing = time("spacing");
    check_times(block, run);
    if (block.kind != Measurement::Kind::spectra) read_columns(block, run, knowledge);
    return block;
}

}  // namespace

std::optional<Measurement::Window> Measurement::window(const PlannedRun& run,
                                                       ConstSpan choices) const {
    Window out{run.start(), run.end(choices)};
    if (start) out.from = std::max(out.from, (*start)(choices));
    if (end) out.to = std::min(out.to, (*end)(choices));
    if (!(out.to > out.from)) return std::nullopt;
    if (samples == 0) return out;
    if (kind == Kind::spectra) out.spacing = spectra_spacing / double(samples);
    if (spacing) out.spacing = (*spacing)(choices) / (out.to - out.from);
    if (!(out.spacing * double(samples - 1) <= 1 + rounding)) return std::nullopt;
    return out;
}

Vector Measurement::settled_times(const Window& window) const {
    Vector times = read_axis(settings["times"], window.from, window.to, usual_count);
    std::erase_if(
        times, [&](double time) { return time < window.from || time > window.at(1 + rounding); });
    return times;
}

std::vector<Measurement> read_measurements(const PlannedRun& run, const Knowledge& knowledge) {
    const Node& given = run.plan()["measure"];
    if (given.size() == 0) {
        throw InputError(run.plan().where(),
                         "The plan needs 'measure': what would be measured, such as "
                         R"([{"type": "values", "columns": ["B"], "sd": 0.01, "samples": 6}].)");
    }
    std::vector<Measurement> blocks;
    Faults faults;
    for (const Node& block : given.items())
        faults.attempt([&] { blocks.push_back(read_block(block, run, knowledge)); });
    faults.raise();
    return blocks;
}

}  // namespace kinest::decision
