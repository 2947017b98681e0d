#include "framework/study/document.hpp"

#include <algorithm>
#include <filesystem>

#include "framework/registry/registry.hpp"
#include "framework/runtime/files.hpp"
#include "framework/study/import.hpp"
#include "framework/study/limits.hpp"
#include "framework/study/overrides.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> preset_names() {
    std::vector<std::string> names;
    std::error_code ignored;
    for (const auto& item : fs::directory_iterator(preset_folder(), ignored))
        if (item.path().extension() == ".json" && !item.path().stem().has_extension())
            names.push_back(item.path().stem().string());
    std::sort(names.begin(), names.end());
    return names;
}

void require_object(const Node& root) {
    if (!root.is_object())
        throw InputError(root.where(),
                         "A study must be a JSON object, not " + describe(root) + ".");
}

bool is_meant_as_json(const std::string& text, const std::string& file) {
    const std::size_t first = text.find_first_not_of(" \t\n");
    return first == std::string::npos || text[first] == '{' || text[first] == '/' ||
           file.ends_with(".json");
}

Node parse_study(const std::string& bytes, const std::string& file) {
    const std::string text = decode_text(bytes);
    if (!is_meant_as_json(text, file))
        throw InputError({file},
                         "This is no study, which is a JSON file. If it holds data, "
                         "'kinest init' writes a study for it.");
    // Parsed, a value takes some hundred times the room of its text.
    if (std::size_t(std::ranges::count(text, ',')) > limits::study_values)
        throw InputError({file}, "The study has more than the limit of " +
                                     std::to_string(limits::study_values) + " values.");
    Node root = parse_json(text, file);
    require_object(root);
    return root;
}

void prefix_path(Node& path, const fs::path& prefix) {
    if (!path.is_text()) return;
    const Location where = path.where();
    path = (prefix / path.text()).string();
    path.locate(where);
}

/// Makes the paths in an extended file relative to the study. Keys that name files are `file`,
/// `start_from` and those under `known`.
void prefix_paths(Node& node, const fs::path& prefix, bool all_are_paths = false) {
    for (std::size_t i = 0; i < node.size(); ++i) {
        const std::string key = node.is_object() ? node.keys()[i] : "";
        if (all_are_paths || key == "file" || key == "start_from")
            prefix_path(node.item(i), prefix);
        prefix_paths(node.item(i), prefix, key == "known");
    }
}

/// Follows `extends`, and records the files that it reads.
class Inheritance {
public:
    Inheritance(StudyDocument& document, std::vector<std::string> chain)
        : document_(document), chain_(std::move(chain)) {}

    /// `folder` is that of `root`'s file, as seen from the study's.
    Node resolve(Node root, const fs::path& folder) {
        const Node bases = root["extends"];
        root.erase("extends");
        if (bases.is_null()) return root;
        Node inherited;
        for (const Node& base : bases.is_list() ? bases.items() : std::vector{bases})
            inherited = merge(inherited, read_base(base, folder));
        inherited.erase("name");
        return merge(inherited, root);
    }

private:
    Node read_base(const Node& base, const fs::path& folder) {
        if (!base.is_text())
            throw InputError(base.where(),
                             "'extends' must be the name of a preset or the path of "
                             "a study, not " +
                                 describe(base) + ".");
        const auto presets = preset_names();
        const bool preset = std::count(presets.begin(), presets.end(), base.text()) > 0;
        const fs::path path =
            preset ? fs::path(preset_folder()) / (base.text() + ".json") : folder / base.text();
        const std::string file = resolve_path(document_.folder, path.string());
        std::error_code ignored;
        if (!path.has_extension() && !fs::is_regular_file(file, ignored))
            throw InputError(base.where(), "There is no preset or file '" + base.text() + "'." +
                                               did_you_mean(base.text(), presets) +
                                               " Presets: " + join(presets) + ".");
        for (const std::string& open : chain_)
            if (fs::equivalent(open, file, ignored))
                throw InputError(base.where(), "'extends' is circular: " + join(chain_, " -> ") +
                                                   " -> " + file + ".");
        if (++count_ > limits::extended_files)
            throw InputError(base.where(), "'extends' reaches more than the limit of " +
                                               std::to_string(limits::extended_files) + " files.");

        const std::string bytes = read_file(file, limits::study_bytes, base.where());
        if (!preset) document_.files.push_back({path.string(), hash_bytes(bytes)});
        Node root = parse_study(bytes, file);
        prefix_paths(root, path.parent_path());
        chain_.push_back(file);
        root = resolve(std::move(root), path.parent_path());
        chain_.pop_back();
        return root;
    }

    StudyDocument& document_;
    std::vector<std::string> chain_;
    std::size_t count_ = 0;
};

StudyDocument complete(StudyDocument document, const std::vector<std::string>& overrides,
                       std::vector<std::string> chain) {
    Node& root = document.root;
    Faults faults;
    std::vector<Override> changes;
    for (const std::string& text : overrides)
        faults.attempt([&] {
            Override change = parse_override(text);
            if (change.path[0] == "extends")
                apply_override(root, change);
            else
                changes.push_back(std::move(change));
        });
    root = merge(default_settings(), Inheritance(document, std::move(chain)).resolve(root, {}));
    for (const Override& change : changes) faults.attempt([&] { apply_override(root, change); });
    faults.raise();
    // Again, for what an override or a null has taken away.
    root = merge(default_settings(), root);
    // What a section lacks is to be added to the study, not to the defaults.
    for (std::size_t i = 0; i < root.size(); ++i)
        if (root.items()[i].where().file == default_settings().where().file)
            root.item(i).locate(root.where());
    if (root["name"].is_text() && !root["name"].text().empty()) document.name = root["name"].text();
    return document;
}

}  // namespace

Node merge(const Node& base, const Node& overlay) {
    if (!base.is_object() || !overlay.is_object()) return overlay;
    const Node& type = overlay["type"];
    if (type.is_text() && base["type"].is_text() && type != base["type"]) return overlay;
    Node merged = base;
    merged.locate(overlay.where());
    for (std::size_t i = 0; i < overlay.size(); ++i) {
        const std::string& key = overlay.keys()[i];
        if (overlay.items()[i].is_null() && base.has(key))
            merged.erase(key);
        else
            merged.set(key, merge(base[key], overlay.items()[i]));
    }
    return merged;
}

void place_paths_in(Node& root, const std::string& folder) { prefix_paths(root, folder); }

const Node& default_settings() {
    static const Node settings = [] {
        const std::string file = preset_folder() + "/default.json";
        try {
            return parse_study(read_file(file, limits::study_bytes), file);
        } catch (const InputError& error) {
            throw PluginError(std::string("The installation is damaged. ") + error.what());
        }
    }();
    return settings;
}

StudyDocument read_document(const std::string& file, const std::vector<std::string>& overrides,
                            const std::shared_ptr<Registry>& registry) {
    const std::string bytes = read_file(file, limits::study_bytes);
    const fs::path path = file;
    StudyDocument document{.name = path.stem().string(),
                           .folder = folder_of(file),
                           .files = {{path.filename().string(), hash_bytes(bytes)}}};
    if (const ImportFile source{file, decode_text(bytes)}; !is_meant_as_json(source.text, file)) {
        const auto importers = registry ? registry : std::make_shared<Registry>();
        if (auto imported = import_study(source, *importers, document.files))
            document.imported = std::make_shared<const ImportedStudy>(std::move(*imported));
    }
    document.root = document.imported ? document.imported->study : parse_study(bytes, file);
    return complete(std::move(document), overrides, {file});
}

StudyDocument make_document(Node root, const std::string& folder,
                            const std::vector<std::string>& overrides) {
    require_object(root);
    return complete({.root = std::move(root), .name = "study", .folder = folder}, overrides, {});
}

}  // namespace kinest
