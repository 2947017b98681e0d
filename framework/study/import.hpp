#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "framework/data/blocks.hpp"
#include "kinest/importer.hpp"

namespace kinest {

class Registry;

/// The study that an importer makes of a file, or nothing where none knows its format. `files`
/// gains those that were read beside it. Throws InputError.
std::optional<ImportedStudy> import_study(const ImportFile& file, Registry& registry,
                                          std::vector<InputFile>& files);

}  // namespace kinest
