#include "tests/fuzz/targets.hpp"

#include <algorithm>

#include "framework/registry/registry.hpp"
#include "framework/study/reader.hpp"
#include "kinest/importer.hpp"
#include "kinest/toolkit/parameter_formulas.hpp"
#include "kinest/toolkit/reaction_equation.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest::fuzz {
namespace {

void formula(std::string_view bytes) {
    const Conditions conditions{.parameters = {{"a", 2}, {"b", -0.5}, {"BH+", 0}, {"f", 3, true}},
                                .constants = Node::object({{"c", "a * f"}})};
    const ParameterFormulas compiled(conditions, {std::string(bytes)});
    Matrix jacobian;
    compiled.evaluate(Vector(compiled.parameters().size(), 0.7), &jacobian);
}

void reaction(std::string_view bytes) {
    parse_reaction(bytes, {"A", "B", "BH+", "2-butanol", "A + B", "Cl-", "H2O"}, {});
}

/// A made-up study must not name files outside its folder.
bool leaves_folder(const Node& node) {
    if (!node.is_text()) return std::ranges::any_of(node.items(), leaves_folder);
    return node.text().starts_with('/') || node.text().find("..") != std::string::npos;
}

void evaluate_once(const Experiment& experiment) {
    const auto system = experiment.dynamics->system(experiment.dynamics->describe().species);
    const Layout& layout = system->layout();
    Vector parameters, state(layout.states.size()), f(state), jacobian(layout.jacobian.size());
    for (const std::size_t index : layout.parameters)
        parameters.push_back(experiment.conditions.parameters.at(index).value);
    Matrix by_parameter(state.size(), parameters.size());
    system->set_parameters(parameters);
    system->initial(state, by_parameter);
    system->evaluate(experiment.conditions.start, state, f);
    system->jacobian(experiment.conditions.start, state, jacobian);
}

const std::shared_ptr<Registry>& registry() {
    static const auto one = std::make_shared<Registry>();
    return one;
}

void load(const Node& root, std::shared_ptr<const ImportedStudy> imported = nullptr) {
    if (leaves_folder(root)) return;
    StudyDocument document = make_document(root, KINEST_FUZZ_STUDY_FILES);
    document.imported = std::move(imported);
    // The fuzzers' build has no plugins of these kinds.
    for (const char* key : {"discretizer", "solver", "variance", "estimability", "executor"})
        document.root.erase(key);
    const Study loaded = load_study(document, {Needs::data, registry(), 1});
    std::ranges::for_each(loaded.experiments, evaluate_once);
    if (parse_json(to_json(loaded.settings)) != loaded.settings)
        throw std::logic_error("The settings change when they are saved.");
}

void study(std::string_view bytes) { load(parse_json(decode_text(bytes))); }

/// The first file is a PEtab problem or an SBML model, and the others are those that it may name.
void petab(std::string_view bytes) {
    const std::vector<SourceFile> files = split_files(bytes);
    const auto access = [&](const std::string& name, const Location& where) {
        const auto file = std::ranges::find(files, name, &SourceFile::name);
        if (file == files.end()) throw InputError(where, "There is no such file.");
        return ImportFile{name, decode_text(file->bytes)};
    };
    const auto importer =
        registry()->create<Importer>(Node::object({{"type", "petab"}}), "importer");
    const auto imported =
        std::make_shared<ImportedStudy>(importer->read(access(files.front().name, {}), access));
    if (!imported->tables.empty()) load(imported->study, imported);
}

}  // namespace

const std::map<std::string, Target>& targets() {
    static const auto all = [] {
        std::map<std::string, Target> found{
            {"formula", formula}, {"petab", petab}, {"reaction", reaction}, {"study", study}};
        for (const std::string& name : Registry().names(Reader::kind))
            found[name] = [name](std::string_view bytes) { read_with(name, bytes); };
        return found;
    }();
    return all;
}

}  // namespace kinest::fuzz
