#include <filesystem>

#include "framework/cli/batch.hpp"
#include "framework/cli/terminal.hpp"
#include "framework/commands/decisions.hpp"
#include "framework/output/staging.hpp"
#include "framework/runtime/tasks.hpp"

namespace kinest::cli {

int compare_studies(const Invocation& invocation) {
    std::vector<StudyDocument> documents;
    for (const std::string& file : invocation.arguments)
        documents.push_back(read_document(file, invocation.overrides));
    if (!documents.empty()) start_executor(documents.front().root, *invocation.options.registry);

    std::vector<Study> studies;
    for (std::size_t i = 0; i < documents.size(); ++i) {
        Study& study = studies.emplace_back(load_study(documents[i], invocation.options));
        // Studies of one name, such as a/study.json and b/study.json, go by their folders.
        if (std::ranges::count(documents, study.name, &StudyDocument::name) == 1) continue;
        const std::filesystem::path file = std::filesystem::absolute(invocation.arguments[i]);
        study.name = file.lexically_normal().parent_path().filename().string() + "_" + study.name;
    }
    require_writable(result_folder(invocation, "comparison"));
    Result result = run_compare(std::move(studies));
    if (interrupted()) mark_incomplete(result);
    return deliver(std::move(result), invocation);
}

}  // namespace kinest::cli
