#include "problem.hpp"

#include <yaml-cpp/yaml.h>

namespace kinest::petab {
namespace {

/// The file only lists other files, and the YAML parser is not made for large or hostile ones.
constexpr std::size_t longest_yaml = 1 << 20, most_files = 1000;

class Loader {
public:
    Loader(const ImportFile& file, const ImportAccess& access) : file_(file), access_(access) {}

    Problem load() {
        const YAML::Node root = YAML::Load(file_.text);
        const auto version = root["format_version"].as<std::string>("");
        const std::string major = version.substr(0, version.find('.'));
        if (major != "1" && major != "2")
            throw unsupported({file_.path}, "PEtab format '" + version + "'");
        if (root["extensions"] && root["extensions"].size() > 0)
            throw unsupported(at(root["extensions"]), "extensions of PEtab");
        if (root["problems"] && root["problems"].size() != 1)
            throw unsupported(at(root["problems"]), "files with other than one problem");
        const YAML::Node part = root["problems"] ? root["problems"][0] : root;
        Problem problem{
            .format = major == "1" ? 1 : 2, .where = {file_.path}, .model = model(part)};
        problem.parameters =
            rows(root[root["parameter_file"] ? "parameter_file" : "parameter_files"]);
        problem.conditions = rows(part["condition_files"]);
        problem.experiments = rows(part["experiment_files"]);
        problem.observables = rows(part["observable_files"]);
        problem.measurements = rows(part["measurement_files"]);
        for (const Row& row : rows(part["mapping_files"])) {
            if (!row["modelEntityId"].empty() && row["modelEntityId"] != row["petabEntityId"])
                throw unsupported(row.where,
                                  "mapping tables that give the model's entities other ids");
        }
        if (problem.measurements.empty())
            throw InputError({file_.path}, "The problem has no measurements.");
        return problem;
    }

private:
    [[nodiscard]] Location at(const YAML::Node& node) const {
        return {file_.path, node.Mark().line + 1};
    }

    ImportFile open(const YAML::Node& path) {
        if (!path.IsScalar()) throw InputError(at(path), "The name of a file is expected here.");
        if (path.Scalar().find("://") != std::string::npos)
            throw unsupported(at(path), "files that are named by a URL");
        if (++opened_ > most_files)
            throw InputError(at(path), "The problem names more than the limit of " +
                                           std::to_string(most_files) + " files.");
        return access_(path.Scalar(), at(path));
    }

    std::vector<Row> rows(const YAML::Node& paths) {
        std::vector<Row> all;
        if (!paths || paths.IsNull()) return all;
        if (!paths.IsSequence()) read_rows(open(paths), all);
        for (std::size_t i = 0; paths.IsSequence() && i < paths.size(); ++i)
            read_rows(open(paths[i]), all);
        return all;
    }

    SbmlModel model(const YAML::Node& part) {
        const YAML::Node models = part[part["sbml_files"] ? "sbml_files" : "model_files"];
        if (!models || models.size() == 0)
            throw InputError({file_.path}, "The problem names no model.");
        if (models.size() > 1) throw unsupported(at(models), "problems with several models");
        if (models.IsSequence()) return read_sbml(open(models[0]));
        const YAML::Node entry = models.begin()->second;
        if (const auto language = entry["language"].as<std::string>(""); language != "sbml")
            throw unsupported(at(entry), "models in the language '" + language + "'");
        if (!entry["location"]) throw InputError(at(entry), "The model has no 'location'.");
        return read_sbml(open(entry["location"]));
    }

    const ImportFile& file_;
    const ImportAccess& access_;
    std::size_t opened_ = 0;
};

}  // namespace

Problem read_problem(const ImportFile& file, const ImportAccess& access) {
    if (file.text.size() > longest_yaml)
        throw InputError({file.path},
                         "The file is larger than the limit of 1 MB for PEtab's YAML file.");
    try {
        return Loader(file, access).load();
    } catch (const YAML::Exception& error) {
        throw InputError({file.path, std::max(error.mark.line + 1, 0)},
                         "This is no PEtab problem: " + error.msg + ".");
    }
}

}  // namespace kinest::petab
