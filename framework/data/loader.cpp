#include "framework/data/loader.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "framework/data/columns.hpp"
#include "framework/data/spectra.hpp"
#include "framework/data/timeline.hpp"
#include "framework/data/values.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {

struct DataLoader::State {
    using Tables = std::vector<std::optional<FileTable>>;

    State(DataSources sources, Node spectra, Faults& all_faults)
        : files(std::move(sources)), section(std::move(spectra)), faults(all_faults) {}

    Tables read_tables(const Node& entries) {
        Tables tables(entries.size());
        for (std::size_t i = 0; i < entries.size(); ++i) {
            const Node& entry = entries.items()[i];
            const auto use =
                entry["type"] == Node("spectra") ? Source::Use::spectra : Source::Use::values;
            faults.attempt([&] { tables[i] = files.read(entry, use); });
        }
        return tables;
    }

    /// Reads all of an experiment's files together, since their clocks share one origin.
    void open(const Node& experiment) {
        opened = experiment;
        measured = read_tables(experiment["data"]);
        logged = read_tables(experiment["inputs"]);
        timeline.align(measured, logged, faults);
    }

    const std::vector<ReferenceSpectrum>& known_spectra() {
        if (known) return *known;
        known.emplace();
        for (const std::string& name : section["known"].keys())
            faults.attempt(
                [&] { known->push_back(read_reference(section["known"][name], name, files)); });
        return *known;
    }

    void add_block(FileTable table, std::size_t index, const Description& model, double start,
                   Blocks& blocks) {
        if (table.entry["type"] == Node("spectra")) {
            blocks.spectra.push_back(make_spectra(std::move(table), known_spectra(), start, files));
            blocks.spectra.back().index = index;
            axes.push_back(blocks.spectra.back().wavelengths);
        } else if (!model.species.empty() || !model.states.empty()) {
            table.fractions = counted_in_fractions(model);
            blocks.values.push_back(make_values(std::move(table), model, start, files));
            blocks.values.back().index = index;
        } else if (!table.entry.has("columns")) {
            // With no model to say which columns count, only spoilt numbers are surely faults.
            for (std::size_t j = 0; j < table.values.columns(); ++j)
                if (std::ranges::any_of(table.values.column(j),
                                        [](double x) { return !std::isnan(x); }))
                    faults.attempt([&] { table.require_numbers({j}); });
        }
    }

    /// Readings of a clock, such as a spreadsheet's day numbers, look like any other times.
    void check_start(const Blocks& blocks, double start) {
        Vector times;
        std::string file;
        const auto include = [&](const DataBlock& block) {
            times.insert(times.end(), {block.times.front(), block.times.back()});
            file = block.file;
        };
        std::ranges::for_each(blocks.values, include);
        std::ranges::for_each(blocks.spectra, include);
        if (times.empty() || !std::isfinite(start)) return;
        const auto [first, last] = std::ranges::minmax(times);
        constexpr double most_spans_after_start = 20;
        if (last > first && first - start > most_spans_after_start * (last - first))
            files.warn({"late_samples",
                        file + ": the samples run from " + to_text(first, 10) + " to " +
                            to_text(last, 10) + ", long after the start at " + to_text(start) +
                            ". If these are readings of a clock, give that of the start as "
                            "'time_zero', and their unit as 'time_unit'."});
    }

    void check_ranges(const SpectraSettings& settings) {
        for (const SpectrumBounds& bounds : settings.bounds) {
            const auto reaches = [&](const Vector& axis) {
                return std::ranges::lower_bound(axis, bounds.from) !=
                       std::ranges::upper_bound(axis, bounds.to);
            };
            if (!axes.empty() && std::ranges::none_of(axes, reaches))
                files.warn(
                    {"unused_bounds",
                     "No measured wavelength lies between " + to_text(bounds.from, 6) + " and " +
                         to_text(bounds.to, 6) + ", where " +
                         (bounds.species.empty() ? "every spectrum"
                                                 : "the spectrum of '" + bounds.species + "'") +
                         " is bounded."});
        }
    }

    TableFiles files;
    Timeline timeline{files};
    Node section;
    Faults& faults;
    Node opened;
    Tables measured, logged;
    std::optional<std::vector<ReferenceSpectrum>> known;
    /// Of all models and all spectra so far.
    std::vector<std::string> species;
    std::vector<Vector> axes;
};

DataLoader::DataLoader(DataSources sources, Node spectra, Faults& faults)
    : state_(std::make_unique<State>(std::move(sources), std::move(spectra), faults)) {}

DataLoader::~DataLoader() = default;

std::vector<Signal> DataLoader::inputs(const Node& experiment) {
    state_->open(experiment);
    std::vector<Signal> signals;
    for (auto& table : state_->logged) {
        if (!table) continue;
        const Location where = table->entry.where();
        state_->faults.attempt([&] {
            for (Signal& signal : make_signals(std::move(*table), state_->files)) {
                if (std::ranges::count(signals, signal.name, &Signal::name) > 0)
                    throw InputError(where, "The input '" + signal.name + "' is given twice.");
                signals.push_back(std::move(signal));
            }
        });
    }
    return signals;
}

Blocks DataLoader::blocks(const Node& experiment, const Description& model, double start) {
    State& state = *state_;
    if (state.opened != experiment) state.open(experiment);
    state.opened = {};
    for (const std::string& name : model.species)
        if (std::ranges::count(state.species, name) == 0) state.species.push_back(name);
    Blocks blocks;
    for (std::size_t i = 0; i < state.measured.size(); ++i)
        if (auto& table = state.measured[i])
            state.faults.attempt(
                [&] { state.add_block(std::move(*table), i, model, start, blocks); });
    state.measured.clear();
    state.check_start(blocks, start);
    return blocks;
}

SpectraSettings DataLoader::spectra_settings() {
    SpectraSettings settings =
        make_spectra_settings(state_->section, state_->species, state_->faults);
    state_->check_ranges(settings);
    return settings;
}

const std::vector<InputFile>& DataLoader::files() const { return state_->files.files(); }

const std::vector<Warning>& DataLoader::warnings() const { return state_->files.warnings(); }

}  // namespace kinest
