#pragma once

#include <map>
#include <string>
#include <vector>

#include "framework/study/reader.hpp"

namespace kinest {

struct StarterRequest {
    /// A data file or folder, as seen from the working directory.
    std::string file;
    /// Such as "A -> B; B -> C". Empty for a chain of first-order steps that suits the data.
    std::string reactions;
    /// The initial concentrations that are known.
    std::map<std::string, double> initial;
    /// Keys of the data block, each as PATH=VALUE.
    std::vector<std::string> overrides;
    /// Where the study will be saved. Empty for the working directory.
    std::string folder;
};

struct Starter {
    /// A study with comments, which has been checked.
    std::string text;
    std::vector<Warning> warnings;
};

/// A first study for a data file, with guesses taken from the data. Throws InputError.
Starter starter_study(const StarterRequest& request, const StudyOptions& options = {});

}  // namespace kinest
