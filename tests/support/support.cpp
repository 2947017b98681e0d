#include "tests/support/support.hpp"

#include <sys/wait.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "framework/registry/registry.hpp"
#include "framework/runtime/files.hpp"

namespace kinest::testing {
namespace {

namespace fs = std::filesystem;

std::string shell_word(const std::string& word) {
    std::string text = "'";
    for (const char c : word) text += c == '\'' ? std::string("'\\''") : std::string(1, c);
    return text + "'";
}

}  // namespace

TemporaryFolder::TemporaryFolder() : path_((fs::temp_directory_path() / "kinest-XXXXXX").string()) {
    if (!mkdtemp(path_.data())) throw std::runtime_error("Cannot make " + path_);
}

TemporaryFolder::~TemporaryFolder() {
    std::error_code ignored;
    fs::remove_all(path_, ignored);
}

std::string TemporaryFolder::path(const std::string& name) const {
    return name.empty() ? path_ : path_ + "/" + name;
}

std::string TemporaryFolder::write(const std::string& name, std::string_view content) const {
    fs::create_directories(folder_of(path(name)));
    std::ofstream(path(name), std::ios::binary) << content;
    return path(name);
}

std::string TemporaryFolder::read(const std::string& name) const {
    return read_file(path(name), max_file_bytes);
}

bool TemporaryFolder::has(const std::string& name) const { return fs::exists(path(name)); }

std::vector<std::string> TemporaryFolder::list(const std::string& name) const {
    std::vector<std::string> names;
    for (const auto& item : fs::directory_iterator(path(name)))
        names.push_back(item.path().filename().string());
    std::sort(names.begin(), names.end());
    return names;
}

const std::shared_ptr<Registry>& registry() {
    static const auto shared = std::make_shared<Registry>();
    return shared;
}

Study study_from(const std::string& json, const Setup& setup) {
    const auto folder = std::make_shared<TemporaryFolder>();
    for (const auto& [name, content] : setup.files) folder->write(name, content);
    Study study = load_study(read_document(folder->write("study.json", json), setup.overrides),
                             {setup.needs, registry(), setup.threads, setup.tables});
    study.sources = {study.sources.get(), [folder, owner = study.sources](const DataSources*) {}};
    return study;
}

std::shared_ptr<const DataTable> table_of(Vector times, std::vector<std::string> headers,
                                          Matrix values) {
    return std::make_shared<DataTable>(DataTable{
        .times = std::move(times), .headers = std::move(headers), .values = std::move(values)});
}

std::string input_error(const std::function<void()>& work) {
    try {
        work();
    } catch (const InputError& error) {
        return error.what();
    }
    return "";
}

bool contains(const std::string& text, const std::string& part) {
    return text.find(part) != std::string::npos;
}

bool warns(const Node& document, const std::string& code) {
    const auto& warnings = document["warnings"].items();
    return std::any_of(warnings.begin(), warnings.end(),
                       [&](const Node& warning) { return warning["code"].text() == code; });
}

Finished run_shell(const std::string& command, const std::string& folder) {
    const TemporaryFolder streams;
    const std::string script = "cd " + shell_word(folder) +
                               " && export PATH=" + shell_word(installation_folder() + "/bin") +
                               ":\"$PATH\" && (" + command + "\n) </dev/null >" +
                               shell_word(streams.path("out")) + " 2>" +
                               shell_word(streams.path("err"));
    const int status = std::system(script.c_str());
    return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), streams.read("out"),
            streams.read("err")};
}

Finished run_kinest(const std::vector<std::string>& arguments, const std::string& folder) {
    std::string command = "kinest";
    for (const std::string& argument : arguments) command += " " + shell_word(argument);
    return run_shell(command, folder);
}

std::string source_path(const std::string& relative) {
    return resolve_path(KINEST_SOURCE_FOLDER, relative);
}

}  // namespace kinest::testing
