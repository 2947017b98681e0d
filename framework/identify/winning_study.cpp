#include <filesystem>

#include "framework/data/loader.hpp"
#include "framework/fit_result/parameter_view.hpp"
#include "framework/identify/findings.hpp"
#include "framework/study/document.hpp"

namespace kinest::identify {
namespace {

constexpr const char* file_name = "identified.json";

void write_value(const Parameter& parameter, Node& entry) {
    if (entry["fixed"] == Node(true)) return;
    Node& value = entry.is_object() ? entry.member("value") : entry;
    value = in_declared_unit(parameter, parameter.value);
    if (!entry.is_object()) entry = Node::object({{"value", value}});
    if (!parameter.unit.empty()) entry.set("unit", parameter.unit);
    if (parameter.fixed) entry.set("fixed", true);
}

/// What every study inherits need not be said again.
void drop_defaults(Node& settings) {
    const Node& defaults = default_settings();
    for (const std::string& key : defaults.keys())
        if (key != "format" && settings[key] == defaults[key]) settings.erase(key);
}

}  // namespace

void add_winning_study(Result& result, const Selection& selection) {
    const Study study = selection.fitted_study();
    Node settings = study.settings;
    for (const Parameter& parameter : study.parameters) {
        Node& owner = parameter.experiment
                          ? settings.member("experiments").item(*parameter.experiment)
                          : settings;
        write_value(parameter, owner.member("parameters").member(parameter.name));
    }
    for (const char* key : {"$schema", "identification", "start_from"}) settings.erase(key);
    drop_defaults(settings);
    settings.set("name", study.name + "_identified");
    const std::string& folder = study.sources->folder;
    place_paths_in(settings, std::filesystem::canonical(folder.empty() ? "." : folder).string());

    result.files.emplace_back(file_name, to_json(settings, 2) + '\n');
    result.document.member("identification").set("study_file", file_name);
}

}  // namespace kinest::identify
