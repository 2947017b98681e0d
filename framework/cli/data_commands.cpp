#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <fstream>

#include "framework/cli/terminal.hpp"
#include "framework/commands/commands.hpp"
#include "framework/output/staging.hpp"
#include "framework/output/text_table.hpp"
#include "framework/starter/starter.hpp"
#include "kinest/toolkit/delimited.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest::cli {
namespace {

namespace fs = std::filesystem;

bool is_study(const std::string& path) {
    const std::string extension = lower_case(fs::path(path).extension().string());
    if (extension.starts_with(".json") || extension == ".yaml" || extension == ".yml") return true;
    if (std::error_code ignored; !fs::is_regular_file(path, ignored)) return false;
    std::array<char, 4096> start{};
    std::ifstream file(path, std::ios::binary);
    file.read(start.data(), start.size());
    for (const std::string& line : first_lines({start.data(), std::size_t(file.gcount())}, 50))
        if (!line.empty() && !line.starts_with("//")) return line.starts_with('{');
    return false;
}

/// From "A=0.5, B=1".
std::map<std::string, double> parse_initial(std::string_view text) {
    std::map<std::string, double> values;
    while (!(text = trim(text)).empty()) {
        const std::size_t equals = std::min(text.find('='), text.size());
        const std::size_t end = std::min(text.find_first_of(",;", equals), text.size());
        const std::string_view number = trim(text.substr(0, end).substr(std::min(equals + 1, end)));
        double value = -1;
        const char* const last = number.data() + number.size();
        if (std::from_chars(number.data(), last, value).ptr != last || !std::isfinite(value) ||
            value < 0)
            throw InputError({"--initial"}, "'" + std::string(text.substr(0, end)) +
                                                "' is not of the form NAME=CONCENTRATION.");
        values[std::string(trim(text.substr(0, equals)))] = value;
        text.remove_prefix(std::min(end + 1, text.size()));
    }
    return values;
}

/// As after `kinest init ... > study.json`.
bool is_standard_output(const fs::path& path) {
    struct stat file {
    }, output{};
    return stat(path.c_str(), &file) == 0 && fstat(STDOUT_FILENO, &output) == 0 &&
           file.st_dev == output.st_dev && file.st_ino == output.st_ino;
}

}  // namespace

int inspect(const Invocation& invocation) {
    const std::vector<std::string>& paths = invocation.arguments;
    if (paths.empty())
        throw InputError({},
                         "'inspect' needs a study or a data file, as in 'kinest inspect "
                         "spectra.csv'.");
    if (std::ranges::all_of(paths, is_study)) return run_studies(invocation);
    if (paths.size() > 1) throw InputError({}, "'inspect' takes one data file at a time.");
    return deliver(inspect_file(paths.front(), invocation.overrides, invocation.options),
                   invocation);
}

int write_starter(const Invocation& invocation) {
    if (invocation.arguments.size() != 1)
        throw InputError({},
                         "'init' needs one data file, as in 'kinest init data.csv --reactions "
                         "\"A -> B; B -> C\"'.");
    fs::path path = invocation.out;
    if (path.extension() != ".json") path /= "study.json";
    const bool printed = is_standard_output(path);
    if (std::error_code ignored;
        fs::exists(path, ignored) && !printed && !invocation.flags.contains("force"))
        throw InputError({path.string()},
                         "This study exists. Replace it with --force, or name another with --out.");
    auto flags = invocation.flags;
    const std::string folder = path.parent_path().string();
    const Starter starter =
        starter_study({invocation.arguments.front(), flags["reactions"],
                       parse_initial(flags["initial"]), invocation.overrides, folder},
                      invocation.options);
    if (!printed) {
        Staging staging(folder.empty() ? "." : folder);
        staging.add(path.filename().string(), starter.text);
        staging.commit();
    }
    if (invocation.json)
        print(to_json(parse_json(starter.text), 2) + "\n");
    else if (printed || !invocation.quiet)
        print(starter.text);
    for (const Warning& warning : starter.warnings)
        print_error("\n" + wrap("Warning (" + warning.code + "): " + warning.message, 2) + "\n");
    if (!invocation.quiet)
        print_error("\nSaved as " + path.string() + ". Next: kinest fit " + path.string() + "\n");
    return done;
}

}  // namespace kinest::cli
