#include "framework/commands/conformance.hpp"

#include <deque>

#include "framework/data/loader.hpp"
#include "framework/data/values_noise.hpp"
#include "framework/registry/registry.hpp"
#include "framework/runtime/files.hpp"

namespace kinest {
namespace {

template <class Interface>
bool check_as(const Plugin& plugin, Conformance& out, Checks (*check)(const Interface&)) {
    if (out.kind != Interface::kind) return false;
    out.checks = check(static_cast<const Interface&>(plugin));
    return true;
}

void run_checks(const Plugin& plugin, Conformance& out) {
    const bool known =
        check_as(plugin, out, check_solver) || check_as(plugin, out, check_variance_method) ||
        check_as(plugin, out, check_estimability_analyzer) || check_as(plugin, out, check_noise) ||
        check_as(plugin, out, check_executor) || check_as(plugin, out, check_unit_database) ||
        check_as(plugin, out, check_importer) ||
        check_as<Discretizer>(plugin, out, [](const auto& it) { return check_discretizer(it); }) ||
        check_as<Reader>(plugin, out, [](const auto& it) { return check_reader(it); });
    if (!known) {
        out.skipped = "this kind of plugin has no checks";
    } else if (out.checks.empty()) {
        out.skipped = "its options do not suit the checks' data";
    }
}

Node settings_of(const std::string& name) { return Node::object({{"type", name}}); }

/// The checks' own problems suit the defaults better than options meant for this study.
Conformance check_named(const Study& study, const std::string& kind, const Node& settings) {
    Conformance result = check_installed(*study.registry, kind, settings["type"].text());
    if (result.skipped.empty()) return result;
    result.skipped.clear();
    run_checks(*study.registry->create(kind, settings, kind), result);
    return result;
}

/// The study's data files, leaving out folders and tables in memory. `contents` holds their bytes.
std::vector<Source> data_files(const Study& study, std::deque<std::string>& contents) {
    std::vector<Source> sources;
    const auto add = [&](const DataBlock& block, Source::Use use) {
        if (std::ranges::count(sources, block.file, &Source::name) > 0) return;
        Faults().attempt([&] {
            contents.push_back(
                read_file(resolve_path(study.sources->folder, block.file), max_file_bytes));
            sources.push_back({block.file, false, {{block.file, contents.back()}}, use});
        });
    };
    for (const Experiment& experiment : study.experiments) {
        for (const auto& block : experiment.values) add(block, Source::Use::values);
        for (const auto& block : experiment.spectra) add(block, Source::Use::spectra);
    }
    return sources;
}

/// Each reader is checked on the files that it reads with its default options.
void check_readers(const Study& study, std::vector<Conformance>& all) {
    std::deque<std::string> contents;
    const std::vector<Source> sources = data_files(study, contents);
    for (const std::string& name : study.registry->names(Reader::kind)) {
        std::vector<Source> samples;
        std::shared_ptr<const Reader> reader;
        if (!Faults().attempt(
                [&] { reader = study.registry->create<Reader>(settings_of(name), "reader"); }))
            continue;
        for (const Source& source : sources) {
            if (reader->recognise(source) == Reader::Match::no) continue;
            if (Faults().attempt([&] { static_cast<void>(reader->read(source)); }))
                samples.push_back(source);
        }
        if (!samples.empty())
            all.push_back({Reader::kind, name, "", check_reader(*reader, samples)});
    }
}

void check_noises(const Study& study, std::vector<Conformance>& all) {
    std::vector<const Noise*> checked;
    for (const Experiment& experiment : study.experiments) {
        for (const ValuesBlock& block : experiment.values) {
            const ValuesNoise& noise = noise_of(block);
            if (!noise.model || std::ranges::count(checked, noise.model.get()) > 0) continue;
            checked.push_back(noise.model.get());
            all.push_back({Noise::kind, noise.type, "", check_noise(*noise.model)});
        }
    }
}

}  // namespace

Conformance check_installed(Registry& registry, const std::string& kind, const std::string& name) {
    Conformance result{kind, name};
    try {
        if (kind == Model::kind) {
            result.skipped = "name a study that uses it";
        } else {
            run_checks(*registry.create(kind, settings_of(name), kind), result);
        }
    } catch (const InputError&) {
        result.skipped = "it needs options: name a study that uses it";
    } catch (const PluginError& error) {
        result.checks = {{"loads", error.what()}};
    }
    return result;
}

std::vector<Conformance> check_plugins_of(const Study& study) {
    std::vector<Conformance> all;
    for (const Experiment& experiment : study.experiments) {
        all.push_back(
            {Model::kind, study.settings["model"]["type"].text(), experiment.name,
             check_dynamics(*experiment.dynamics, experiment.conditions, experiment.end)});
    }
    check_readers(study, all);
    check_noises(study, all);
    for (const char* kind : {Discretizer::kind, Solver::kind, VarianceMethod::kind,
                             EstimabilityAnalyzer::kind, Executor::kind}) {
        all.push_back(check_named(study, kind, study.settings[kind]));
    }
    return all;
}

}  // namespace kinest
