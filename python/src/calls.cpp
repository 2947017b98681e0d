#include "python/src/calls.hpp"

#include <algorithm>

#include "framework/commands/command_table.hpp"
#include "framework/commands/commands.hpp"
#include "framework/commands/decisions.hpp"
#include "framework/commands/import.hpp"
#include "framework/output/summary.hpp"
#include "framework/registry/registry.hpp"
#include "framework/starter/starter.hpp"
#include "framework/study/reader.hpp"

namespace kinest::python {
namespace {

const Command& command_named(const std::string& name) {
    const Command& command = find_command(name);
    if (!command.run) throw InputError({}, "The command '" + name + "' takes no study.");
    return command;
}

/// Lines of a text that the user never saw would only mislead.
void forget_locations(Node& node) {
    node.locate({});
    for (std::size_t i = 0; i < node.size(); ++i) forget_locations(node.item(i));
}

StudyDocument document_of(const Call& call, const StudyOptions& options) {
    if (call.json.empty()) return read_document(call.file, call.overrides, options.registry);
    Node root = parse_json(call.json);
    forget_locations(root);
    return make_document(std::move(root), call.folder, call.overrides);
}

/// A misspelt name would otherwise leave the file on disk to be fitted, in silence.
void require_used(const MemoryTables& tables, const Study& study) {
    std::vector<std::string> names;
    names.reserve(study.files.size());
    for (const InputFile& file : study.files) names.push_back(file.path);
    for (const auto& [name, table] : tables)
        if (std::ranges::count(names, name) == 0)
            throw InputError({}, "`data` has '" + name + "', but the study reads no such file." +
                                     did_you_mean(name, names));
}

StudyOptions options_of(const Call& call) {
    return {.needs = find_command(call.command).needs,
            .registry = std::make_shared<Registry>(call.plugin_folders),
            .threads = call.threads,
            .tables = call.tables};
}

Study study_of(const Call& call, const StudyDocument& document, const StudyOptions& options) {
    Study study = load_study(document, options);
    require_used(call.tables, study);
    return study;
}

Result starter_of(const Call& call) {
    const Starter starter = starter_study({.file = call.data_file,
                                           .reactions = call.reactions,
                                           .initial = call.initial,
                                           .overrides = call.overrides},
                                          options_of(call));
    Result result = begin_result("init", "study");
    for (const Warning& warning : starter.warnings) result.warn(warning);
    result.files.emplace_back("study.json", to_json(parse_json(starter.text)));
    return result;
}

}  // namespace

Result run(const Call& call) {
    if (call.command == "init") return starter_of(call);
    if (call.command == "import") return import_file(call.file, "study.json", options_of(call));
    if (call.command == "compare") {
        std::vector<Study> studies;
        for (const Call& rival : call.rivals) {
            const StudyOptions options = options_of(rival);
            studies.push_back(study_of(rival, document_of(rival, options), options));
        }
        return run_compare(std::move(studies));
    }
    const Command& command = command_named(call.command);
    const StudyOptions options = options_of(call);
    if (!call.data_file.empty()) return inspect_file(call.data_file, call.overrides, options);
    const StudyDocument document = document_of(call, options);
    Result result = command.run(study_of(call, document, options));
    add_export(result, document);
    return result;
}

std::string print(const Result& result) {
    if (result.document.has("studies")) return print_summary(result);
    return find_command(result.document["command"].text()).print(result);
}

}  // namespace kinest::python
