#pragma once

#include <doctest/doctest.h>

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "framework/study/reader.hpp"

namespace kinest::testing {

/// A new, empty folder, removed with this object.
class TemporaryFolder {
public:
    TemporaryFolder();
    TemporaryFolder(const TemporaryFolder&) = delete;
    TemporaryFolder& operator=(const TemporaryFolder&) = delete;
    ~TemporaryFolder();

    [[nodiscard]] std::string path(const std::string& name = "") const;
    /// Makes the folders on the way, and returns the file's path.
    std::string write(const std::string& name, std::string_view content) const;
    [[nodiscard]] std::string read(const std::string& name) const;
    [[nodiscard]] bool has(const std::string& name) const;
    /// The names in a folder, sorted.
    [[nodiscard]] std::vector<std::string> list(const std::string& name = "") const;

private:
    std::string path_;
};

/// The built-in plugins.
const std::shared_ptr<Registry>& registry();

/// What goes with a study's text.
struct Setup {
    /// Written to a temporary folder beside the study, by name and content.
    std::vector<std::pair<std::string, std::string>> files;
    MemoryTables tables;
    /// As after --set.
    std::vector<std::string> overrides;
    Needs needs = Needs::fit;
    std::size_t threads = 1;
};

/// Loads a study from JSON text. Its folder lasts as long as the study.
Study study_from(const std::string& json, const Setup& setup = {});

/// A table in memory, with `values` as times x headers.
std::shared_ptr<const DataTable> table_of(Vector times, std::vector<std::string> headers,
                                          Matrix values);

/// The message of the InputError that `work` throws, or "" where it throws none.
std::string input_error(const std::function<void()>& work);

bool contains(const std::string& text, const std::string& part);

/// Whether a result's document has a warning with this code.
bool warns(const Node& document, const std::string& code);

struct Finished {
    /// 128 plus the signal, where one killed it.
    int status = 0;
    std::string out, err;
};

/// Runs a shell command in `folder`, with this build's `kinest` first on the PATH.
Finished run_shell(const std::string& command, const std::string& folder);

/// Runs this build's executable in `folder`.
Finished run_kinest(const std::vector<std::string>& arguments, const std::string& folder);

/// A path within the source tree.
std::string source_path(const std::string& relative);

}  // namespace kinest::testing

/// Checks that `text` holds `part`, and shows both where it does not.
#define CHECK_CONTAINS(text, part)                                                    \
    do {                                                                              \
        const std::string checked_text = (text);                                      \
        CHECK_MESSAGE(::kinest::testing::contains(checked_text, part), checked_text); \
    } while (false)
