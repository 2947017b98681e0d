#include "framework/decision/design/measurement.hpp"

#include <cmath>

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

void check_names(const Node& block, const std::vector<std::string>& columns,
                 const std::vector<std::string>& outputs) {
    for (const std::string& name : columns) {
        if (std::ranges::count(columns, name) > 1) {
            throw InputError(block["columns"].where(),
                             "'columns' has '" + name + "' twice. For repeats, plan more samples.");
        }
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

ColumnNoise read_column_noise(const Measurement& block, const std::string& name,
                              const Knowledge& knowledge, const Description& model) {
    const Node& given = block.settings;
    const ColumnNoise stated{.variance = std::pow(for_column(given["sd"], name, NAN), 2),
                             .relative = for_column(given["relative_sd"], name, 0)};
    if (!std::isnan(stated.variance)) return stated;
    if (stated.relative > 0) {
        throw InputError(given["relative_sd"].where(),
                         "'relative_sd' needs an 'sd' for '" + name +
                             "' too: the noise near zero. Without it, the smallest values "
                             "would seem the most exact.");
    }
    if (const Assessment* fit = knowledge.assessment()) {
        const bool fractions = block.kind == Measurement::Kind::area_fractions;
        if (auto found = fitted_noise(*fit, name, fractions, model.species)) return *found;
    }
    throw InputError(given.where(), "The data do not show how noisy '" + name +
                                        "' would be. Give this block an 'sd'.");
}

/// That of the last area fractions in the data that have this column, or 1.
double earlier_response_factor(const Study& study, const std::string& name) {
    double factor = 1;
    for (const Experiment& experiment : study.experiments) {
        for (const ValuesBlock& block : experiment.values) {
            const std::size_t place = position(block.columns, name);
            if (block.area_fractions && place < block.response_factors.size())
                factor = block.response_factors[place];
        }
    }
    return factor;
}

void read_columns(Measurement& block, const PlannedRun& run, const Knowledge& knowledge) {
    const Node& given = block.settings;
    const Description& model = run.experiment().dynamics->describe();
    const std::vector<std::string> names =
        given.has("columns") ? given["columns"].texts() : model.species;
    check_names(given, names, run.outputs());
    std::vector<ColumnNoise> noises;
    for (const std::string& name : names) {
        block.columns.push_back(
            {name, for_column(given["response_factors"], name,
                              earlier_response_factor(knowledge.study(), name))});
        noises.push_back(read_column_noise(block, name, knowledge, model));
    }
    block.noise = PlannedNoise(std::move(noises));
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
