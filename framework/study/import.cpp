#include "framework/study/import.hpp"

#include "framework/registry/registry.hpp"
#include "framework/runtime/files.hpp"
#include "framework/study/limits.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// Gives each value that has no place of its own that of the nearest one around it.
void locate_within(Node& node, const Location& around) {
    if (node.where().file.empty()) node.locate(around);
    for (std::size_t i = 0; i < node.size(); ++i) locate_within(node.item(i), node.where());
}

}  // namespace

std::optional<ImportedStudy> import_study(const ImportFile& file, Registry& registry,
                                          std::vector<InputFile>& files) {
    const auto access = [&](const std::string& name, const Location& where) {
        const std::string path = resolve_path(folder_of(file.path), name);
        const std::string bytes = read_file(path, limits::study_bytes, where);
        files.push_back({name, hash_bytes(bytes)});
        return ImportFile{path, decode_text(bytes)};
    };
    for (const std::string& name : registry.names(Importer::kind)) {
        const auto importer = registry.create<Importer>(Node::object({{"type", name}}), "importer");
        if (!importer->recognise(file)) continue;
        ImportedStudy imported = importer->read(file, access);
        locate_within(imported.study, {file.path});
        return imported;
    }
    return std::nullopt;
}

}  // namespace kinest
