#include "framework/output/result.hpp"

#include <algorithm>

#include "framework/data/loader.hpp"
#include "framework/output/models.hpp"
#include "framework/output/warning_table.hpp"
#include "framework/runtime/files.hpp"
#include "framework/study/study.hpp"

namespace kinest {

void Result::warn(const Warning& warning) {
    Node entry = Node::object({{"code", warning.code},
                               {"message", warning.message},
                               {"severity", name_of(severity_of(warning.code))}});
    Node& warnings = document.member("warnings");
    const auto& known = warnings.items();
    if (std::find(known.begin(), known.end(), entry) == known.end())
        warnings.push(std::move(entry));
}

std::string version() { return KINEST_VERSION; }

Result begin_result(const std::string& command, const std::string& name) {
    return {.document = Node::object({{"format", 1},
                                      {"version", version()},
                                      {"command", command},
                                      {"study", name},
                                      {"status", "converged"},
                                      {"warnings", Node::list()}})};
}

Result begin_result(const std::string& command, const Study& study) {
    Result result = begin_result(command, study.name);
    Node files = Node::list();
    for (const InputFile& file : study.files) {
        files.push(Node::object({{"path", file.path}, {"hash", file.hash}}));
        result.inputs.push_back(
            resolve_path(study.sources ? study.sources->folder : "", file.path));
    }
    result.document.set("settings", study.settings).set("files", std::move(files));
    result.document.set("models", describe_models(study));
    for (const Warning& warning : study.warnings) result.warn(warning);
    return result;
}

}  // namespace kinest
