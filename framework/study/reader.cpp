#include "framework/study/reader.hpp"

#include <mutex>

#include "framework/registry/registry.hpp"
#include "framework/runtime/files.hpp"
#include "framework/runtime/tasks.hpp"
#include "framework/study/experiments.hpp"
#include "framework/study/guesses.hpp"
#include "framework/study/limits.hpp"
#include "framework/study/model_builder.hpp"
#include "framework/study/negative_data.hpp"
#include "framework/study/noise_settings.hpp"
#include "framework/study/parameters.hpp"
#include "framework/study/shape.hpp"
#include "kinest/discretizer.hpp"
#include "kinest/executor.hpp"
#include "kinest/importer.hpp"
#include "kinest/solver.hpp"
#include "kinest/toolkit/text.hpp"
#include "kinest/variance.hpp"

namespace kinest {
namespace {

constexpr std::size_t largest_result = std::size_t(64) << 20;

/// Comes before any work that grows with these counts.
void check_sizes(const Node& root) {
    const auto limit = [](const Node& place, std::size_t count, std::size_t most,
                          const std::string& what) {
        if (count > most)
            throw InputError(place.where(), "The study has " + std::to_string(count) + " " + what +
                                                ", and the limit is " + std::to_string(most) + ".");
    };
    const Node& experiments = root["experiments"];
    std::size_t parameters = root["parameters"].size();
    std::size_t blocks = 0;
    for (const Node& experiment : experiments.items()) {
        parameters += experiment["parameters"].size();
        blocks += experiment["data"].size() + experiment["inputs"].size();
        limit(experiment, experiment["doses"].size() + experiment["feeds"].size(),
              limits::doses_and_feeds, "doses and feeds in one experiment");
        limit(root, root["constants"].size() + experiment["constants"].size(), limits::constants,
              "constants");
    }
    limit(experiments, blocks, limits::data_blocks, "blocks of data and inputs");
    limit(experiments, experiments.size(), limits::experiments, "experiments");
    limit(root, parameters, limits::parameters, "parameters");
    limit(root["model"], root["model"]["species"].size(), limits::species, "species");
    if (root["format"].is_number() && root["format"].number() > 1)
        throw InputError(root["format"].where(),
                         "This study is in format " + describe(root["format"]) +
                             ", and this version of kinest reads format 1.");
}

bool is_sound(const Node& settings, const char* key) {
    return is_sound(settings[key], field_shape(study_shape(), key));
}

Units::Loader unit_loader(std::shared_ptr<Registry> registry, Node settings) {
    struct Loaded {
        std::mutex loading;
        std::shared_ptr<const UnitDatabase> database;
    };
    return [registry = std::move(registry), settings = std::move(settings),
            loaded = std::make_shared<Loaded>()] {
        const std::lock_guard lock(loaded->loading);
        if (!loaded->database)
            loaded->database = registry->create<UnitDatabase>(settings, "unit_database");
        return loaded->database;
    };
}

void load_methods(Study& study, Needs needs, Faults& faults) {
    std::map<std::string, std::shared_ptr<const Plugin>> plugins;
    for (const MethodSection& section : method_sections) {
        const std::string key = section.key;
        Node& settings = study.settings.member(key);
        const bool needed = key == "executor" || (key == "discretizer" && needs != Needs::data) ||
                            ((key == "solver" || key == "variance") && needs == Needs::fit);
        if (settings.is_object() && (needed || settings != default_settings()[key]))
            faults.attempt([&] {
                plugins[key] = study.registry->create(section.kind, settings, key, &settings);
            });
    }
    study.discretizer = std::static_pointer_cast<const Discretizer>(plugins["discretizer"]);
    study.solver = std::static_pointer_cast<const Solver>(plugins["solver"]);
    study.variance = std::static_pointer_cast<const VarianceMethod>(plugins["variance"]);
    study.executor = std::static_pointer_cast<const Executor>(plugins["executor"]);
}

void check_readers(const Study& study, Faults& faults) {
    const Node& readers = study.settings["readers"];
    if (readers == default_settings()["readers"] || !is_sound(study.settings, "readers")) return;
    const std::vector<std::string> installed = study.registry->names(Reader::kind);
    for (const Node& name : readers.items())
        if (std::find(installed.begin(), installed.end(), name.text()) == installed.end())
            faults.add(name.where(), "There is no reader plugin '" + name.text() + "'." +
                                         did_you_mean(name.text(), installed) +
                                         " Installed: " + join(installed) + ".");
}

EstimationSettings read_estimation(const Node& settings) {
    EstimationSettings estimation{
        .least_squares = settings["objective"].text() == "least_squares",
        .confidence = settings["confidence"].number(),
        .variance_per_column = settings["unknown_variances"].text() == "per_column",
        .seed = std::uint64_t(settings["seed"].number()),
        .variance_per_block = settings["unknown_variances"].text() == "per_block"};
    if (settings["starts"].is_number())
        estimation.starts = std::size_t(settings["starts"].number());
    estimation.from_guess = settings["from_guess"] != Node(false);
    if (settings.has("time_limit")) estimation.time_limit = settings["time_limit"].number();
    return estimation;
}

void read_guesses(Study& study) {
    const Node path = study.settings["start_from"];
    const std::string file = resolve_path(study.sources->folder, path.text());
    const std::string bytes = read_file(file, largest_result, path.where());
    study.files.push_back({path.text(), hash_bytes(bytes)});
    start_from(parse_json(decode_text(bytes), file), study.sources->units, study.settings);
}

}  // namespace

DataSources data_sources(const Node& settings, const std::string& folder,
                         const StudyOptions& options) {
    DataSources sources{
        .folder = folder,
        .registry = options.registry ? options.registry : std::make_shared<Registry>(),
        .readers =
            (is_sound(settings, "readers") ? settings : default_settings())["readers"].texts(),
        .tables = options.tables,
        .threads = options.threads > 0 ? options.threads : available_threads()};
    sources.units = Units(is_sound(settings, "units") ? settings["units"] : Node(),
                          unit_loader(sources.registry, settings["unit_database"]));
    return sources;
}

Study load_study(const StudyDocument& document, const StudyOptions& options) {
    check_sizes(document.root);
    Faults faults;
    Study study{.name = document.name, .files = document.files};
    const StrayGuess stray =
        document.imported && options.needs == Needs::fit ? StrayGuess::moved : StrayGuess::refused;
    study.settings = validate(with_usable_guesses(document.root, stray), study_shape(), "", faults);
    const bool valid = faults.empty();
    DataSources sources = data_sources(study.settings, document.folder, options);
    if (const auto& imported = document.imported) {
        study.warnings = imported->warnings;
        for (const auto& [name, table] : imported->tables)
            sources.tables.try_emplace(name, imported, &table);
    }
    study.sources = std::make_shared<DataSources>(std::move(sources));
    study.registry = study.sources->registry;
    study.threads = study.sources->threads;

    load_methods(study, options.needs, faults);
    check_readers(study, faults);
    if (valid) faults.attempt([&] { forget_guesses(study.settings, study.sources->units); });
    if (valid && study.settings.has("start_from")) faults.attempt([&] { read_guesses(study); });
    read_experiments(study, faults);
    if (faults.empty()) read_noise(study, faults);
    faults.raise();
    study.estimation = read_estimation(study.settings["estimation"]);
    if (options.needs == Needs::fit) follow_sign_of_data(study, document.root);
    return study;
}

Study with_model(const Study& study, const Node& model, const Node& parameters) {
    Study variant = study;
    Faults faults;
    variant.settings.set("model", merge(default_settings()["model"], model));
    variant.settings.set("parameters",
                         validate(parameters.is_null() ? Node::object() : parameters,
                                  field_shape(study_shape(), "parameters"), "parameters", faults));
    ModelBuilder builder(variant, faults);
    for (std::size_t i = 0; i < variant.experiments.size(); ++i) {
        builder.set_conditions(i);
        builder.prepare(i);
    }
    faults.raise();
    return variant;
}

}  // namespace kinest
