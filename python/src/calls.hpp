#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "framework/data/loader.hpp"
#include "framework/output/result.hpp"

// The library's commands by name. Nothing here knows Python, so all of it runs without the GIL.
namespace kinest::python {

struct Call {
    std::string command;
    /// The study's file; or its text, whose paths start from `folder`.
    std::string file, json, folder;
    /// For `inspect` and `init`, in place of a study.
    std::string data_file;
    /// For `init`.
    std::string reactions;
    std::map<std::string, double> initial;
    /// As after --set.
    std::vector<std::string> overrides;
    MemoryTables tables;
    std::vector<std::string> plugin_folders;
    /// 0 for all cores.
    std::size_t threads = 0;
    /// For `compare`: one call for each of its studies.
    std::vector<Call> rivals;
};

/// `init` and `import` give their study as the file "study.json". Throws InputError or PluginError.
Result run(const Call& call);

/// What the command line prints of a result, apart from the warnings.
std::string print(const Result& result);

}  // namespace kinest::python
