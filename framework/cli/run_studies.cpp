#include "framework/cli/batch.hpp"
#include "framework/cli/terminal.hpp"
#include "framework/commands/import.hpp"
#include "framework/output/staging.hpp"
#include "framework/runtime/tasks.hpp"

namespace kinest::cli {

int run_studies(const Invocation& invocation) {
    const Command& command = *invocation.command;
    if (invocation.arguments.empty())
        throw InputError({}, "'" + command.name + "' needs a study, as in 'kinest " + command.name +
                                 " study.json'.");
    if (invocation.arguments.size() > 1) return run_batch(invocation);

    const StudyDocument document =
        read_document(invocation.arguments[0], invocation.overrides, invocation.options.registry);
    start_executor(document.root, *invocation.options.registry);
    const Study study = load_study(document, invocation.options);
    if (const std::string folder = result_folder(invocation, study.name); !folder.empty())
        require_writable(folder);
    Result result = command.run(study);
    add_export(result, document);
    if (interrupted()) mark_incomplete(result);
    return deliver(std::move(result), invocation);
}

}  // namespace kinest::cli
