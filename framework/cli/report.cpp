#include <filesystem>

#include "framework/cli/terminal.hpp"
#include "framework/output/result_folder.hpp"
#include "framework/output/staging.hpp"
#include "framework/report/report.hpp"
#include "framework/runtime/files.hpp"

namespace kinest::cli {

int remake_reports(const Invocation& invocation) {
    if (invocation.arguments.empty())
        throw InputError({},
                         "'report' needs a result's folder, as in 'kinest report results/study'.");
    if (invocation.arguments.size() > 1 && !invocation.out.empty())
        throw InputError({}, "--out takes the report of one result only.");
    std::vector<std::string> written;
    for (const std::string& argument : invocation.arguments) {
        const bool is_document = std::filesystem::path(argument).filename() == "result.json";
        const std::string source = is_document ? resolve_path(folder_of(argument), ".") : argument;
        const std::string page = render_report(read_result(source));
        const std::string folder = invocation.out.empty() ? source : invocation.out;
        Staging staging(folder);
        staging.add(report_name, page);
        staging.commit();
        written.push_back(
            std::filesystem::path(resolve_path(folder, report_name)).lexically_normal());
        if (!invocation.quiet && !invocation.json) print("Saved " + written.back() + "\n");
    }
    if (invocation.json) print(to_json(Node::object({{"reports", written}}), 2) + "\n");
    return done;
}

}  // namespace kinest::cli
