#include <algorithm>
#include <filesystem>
#include <regex>
#include <sstream>

#include "tests/support/ranks.hpp"
#include "tests/support/support.hpp"

using namespace kinest;
using namespace kinest::testing;
namespace fs = std::filesystem;

namespace {

/// The README, the manual and the examples' pages.
std::vector<fs::path> pages() {
    std::vector<fs::path> found{source_path("README.md")};
    if (!fs::exists(found[0])) found.clear();
    for (const char* folder : {"docs", "examples"})
        for (const fs::path& file : fs::recursive_directory_iterator(source_path(folder)))
            if (file.extension() == ".md") found.push_back(file);
    return found;
}

/// A page's lines outside fences, with continued lines joined.
std::vector<std::string> prose_of(const fs::path& page) {
    std::istringstream text(read_file(page, 1 << 24));
    std::vector<std::string> lines;
    bool fenced = false;
    for (std::string line; std::getline(text, line);) {
        if (line.starts_with("```"))
            fenced = !fenced;
        else if (!fenced && !lines.empty() && lines.back().ends_with('\\'))
            lines.back() += "\n" + line;
        else if (!fenced)
            lines.push_back(line);
    }
    return lines;
}

std::vector<std::string> commands_of(const fs::path& page) {
    std::vector<std::string> commands;
    for (const std::string& line : prose_of(page))
        if (line.starts_with("    kinest ") || line.starts_with("    scripts/run ") ||
            (line.starts_with("    mpirun ") && built_with_mpi()))
            commands.push_back(line);
    return commands;
}

/// 0, unless the command ends in a comment such as "# exit status 2".
int expected_status(const std::string& command) {
    std::smatch found;
    return std::regex_search(command, found, std::regex("# exit status (\\d)"))
               ? std::stoi(found[1])
               : 0;
}

/// Stands for a clone, so that the commands change nothing in the real one.
class Clone : public TemporaryFolder {
public:
    Clone() {
        for (const char* folder : {"examples", "config"})
            fs::copy(source_path(folder), path(folder), fs::copy_options::recursive);
        fs::create_directory(path("scripts"));
        fs::create_symlink(installation_folder() + "/bin/kinest", path("scripts/run"));
    }
};

}  // namespace

TEST_CASE("each page's commands work, in their order") {
    std::size_t count = 0;
    for (const fs::path& page : pages()) {
        const Clone clone;
        for (const std::string& command : commands_of(page)) {
            const Finished run = run_shell(local_ranks + command, clone.path());
            CHECK_MESSAGE(run.status == expected_status(command), page.string(), ":\n", command,
                          "\n", run.err);
            ++count;
        }
    }
    CHECK(count > 15);
}

TEST_CASE("each example's page runs its study") {
    for (const fs::path& example : fs::directory_iterator(source_path("examples"))) {
        if (!fs::exists(example / "study.json")) continue;
        INFO(example.string());
        REQUIRE(fs::exists(example / "README.md"));
        const std::string study = "examples/" + example.filename().string() + "/study.json";
        CHECK(std::ranges::any_of(commands_of(example / "README.md"),
                                  [&](const auto& command) { return contains(command, study); }));
    }
}

TEST_CASE("links between pages lead somewhere") {
    const std::regex link(R"(\]\(([\w./-]+)[#)])");
    for (const fs::path& page : pages())
        for (const std::string& line : prose_of(page))
            for (std::sregex_iterator found(line.begin(), line.end(), link), end; found != end;
                 ++found)
                CHECK_MESSAGE(fs::exists(page.parent_path() / found->str(1)), page.string(), ": ",
                              found->str(1));
}
