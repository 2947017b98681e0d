#pragma once

#include <string>
#include <vector>

#include "framework/study/study.hpp"
#include "kinest/toolkit/conformance.hpp"

namespace kinest {

/// What the conformance checks found of one plugin.
struct Conformance {
    std::string kind, name;
    /// The experiment, for a model.
    std::string context;
    Checks checks;
    /// Why there are no checks, or "".
    std::string skipped;
};

/// With the plugin's default options. A model, and a plugin with required options, need a study.
Conformance check_installed(Registry& registry, const std::string& kind, const std::string& name);

/// The study's model under each experiment's conditions, its readers on its files, and its other
/// plugins.
std::vector<Conformance> check_plugins_of(const Study& study);

}  // namespace kinest
