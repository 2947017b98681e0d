#pragma once

#include <memory>
#include <string>
#include <vector>

#include "framework/data/blocks.hpp"
#include "kinest/node.hpp"

namespace kinest {

class Registry;
struct ImportedStudy;

/// A study as written, with presets, `extends` and overrides applied, but not yet validated.
struct StudyDocument {
    Node root;
    std::string name;
    /// What its relative paths start from. Empty for the working directory.
    std::string folder;
    /// The study file, and those that it extends.
    std::vector<InputFile> files;
    /// Null unless it was made from a file of another format.
    std::shared_ptr<const ImportedStudy> imported;
};

/// Each override is `PATH=VALUE`, as after `--set`. Both throw InputError. A file that is no JSON
/// goes to the importers of `registry`, or to the installed ones.
StudyDocument read_document(const std::string& file, const std::vector<std::string>& overrides = {},
                            const std::shared_ptr<Registry>& registry = nullptr);
StudyDocument make_document(Node root, const std::string& folder,
                            const std::vector<std::string>& overrides = {});

/// Puts `folder` before each relative path in a study.
void place_paths_in(Node& root, const std::string& folder);

/// The preset that every study starts from. Throws PluginError where it is missing.
const Node& default_settings();

/// `overlay` on top of `base`. Objects merge key by key, where null removes a key and another
/// `type` drops all that was inherited. Anything else replaces what was there.
Node merge(const Node& base, const Node& overlay);

}  // namespace kinest
