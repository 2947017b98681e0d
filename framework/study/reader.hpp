#pragma once

#include <cstddef>
#include <memory>

#include "framework/data/loader.hpp"
#include "framework/study/document.hpp"
#include "framework/study/study.hpp"

namespace kinest {

/// Which plugins a command needs, beside the model, the readers and the executor. One that is not
/// needed is loaded only to check what the study itself says of it.
enum class Needs {
    data,
    /// The discretizer.
    simulation,
    /// The discretizer, the solver and the variance method.
    fit
};

struct StudyOptions {
    Needs needs = Needs::fit;
    /// Null for a new one with the usual folders.
    std::shared_ptr<Registry> registry;
    /// 0 for all cores.
    std::size_t threads = 0;
    MemoryTables tables;
};

/// Validates a study, loads its plugins and reads its data. Throws one InputError with all that is
/// wrong, or PluginError.
Study load_study(const StudyDocument& document, const StudyOptions& options = {});

/// The study with another `model` and other shared `parameters`, written as in a study file.
/// No file is read again, and the data is shared. Throws InputError.
Study with_model(const Study& study, const Node& model, const Node& parameters);

/// What a DataLoader needs, from validated `settings`. default_settings() will do for a bare file.
DataSources data_sources(const Node& settings, const std::string& folder,
                         const StudyOptions& options);

}  // namespace kinest
