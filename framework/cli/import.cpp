#include "framework/commands/import.hpp"

#include <filesystem>

#include "framework/cli/terminal.hpp"
#include "framework/output/staging.hpp"
#include "framework/output/text_table.hpp"

namespace kinest::cli {

int write_imported(const Invocation& invocation) {
    namespace fs = std::filesystem;
    if (invocation.arguments.size() != 1)
        throw InputError({}, "'import' needs one file, as in 'kinest import problem.yaml'.");
    if (!invocation.overrides.empty())
        throw InputError({}, "'import' takes no --set. Edit the study that it writes.");
    const std::string& file = invocation.arguments.front();
    fs::path path = invocation.out.empty() ? fs::path(file).stem() : fs::path(invocation.out);
    if (path.extension() != ".json") path /= "study.json";
    const fs::path folder = path.has_parent_path() ? path.parent_path() : ".";
    const Result result = import_file(file, path.filename().string(), invocation.options);
    for (const auto& [name, text] : result.files) {
        if (std::error_code ignored;
            fs::exists(folder / name, ignored) && !invocation.flags.contains("force"))
            throw InputError(
                {(folder / name).string()},
                "This file exists. Replace it with --force, or name another folder with --out.");
    }
    Staging staging(folder.string());
    for (const auto& [name, text] : result.files) staging.add(name, text);
    staging.commit();

    if (invocation.json) print(result.files.back().second);
    for (const Node& warning : result.document["warnings"].items())
        print_error(
            wrap("Warning (" + cell(warning["code"]) + "): " + cell(warning["message"]), 2) +
            "\n\n");
    if (invocation.quiet) return done;
    const std::string next = result.files.size() > 1
                                 ? "kinest fit "
                                 : "set the experiment's `end`, and run kinest simulate ";
    print_error("Saved as " + path.string() + ". Next: " + next + path.string() + "\n");
    return done;
}

}  // namespace kinest::cli
