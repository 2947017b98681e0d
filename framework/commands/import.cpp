#include "framework/commands/import.hpp"

#include <algorithm>
#include <cmath>

#include "framework/output/csv.hpp"
#include "kinest/importer.hpp"

namespace kinest {
namespace {

/// Lists and objects up to this length stand on one line.
constexpr std::size_t line_width = 100;

/// As to_json() indents, but with a reaction or a parameter on one line.
std::string readable_json(const Node& node, std::size_t depth) {
    const std::string indent(2 * depth, ' ');
    std::string line, lines;
    for (std::size_t i = 0; i < node.size(); ++i) {
        const std::string item = (node.is_object() ? to_json(node.keys()[i]) + ": " : "") +
                                 readable_json(node.items()[i], depth + 1);
        line += (i > 0 ? ", " : "") + item;
        lines += (i > 0 ? ",\n  " : "\n  ") + indent + item;
    }
    if (node.size() == 0) return to_json(node);
    const bool fits =
        line.size() + indent.size() < line_width && line.find('\n') == std::string::npos;
    const std::string body = fits ? line : lines + "\n" + indent;
    return node.is_list() ? "[" + body + "]" : "{" + body + "}";
}

std::string csv_of(const DataTable& table) {
    const auto cell = [](double value) { return std::isnan(value) ? "" : to_json(value); };
    const bool deviations = !table.deviations.empty();
    std::vector<std::string> cells{"time"};
    for (const std::string& header : table.headers) {
        cells.push_back(header);
        if (deviations) cells.push_back(header + " (sd)");
    }
    std::string text = csv_line(cells);
    for (std::size_t i = 0; i < table.times.size(); ++i) {
        text += cell(table.times[i]);
        for (std::size_t j = 0; j < table.headers.size(); ++j)
            text += "," + cell(table.values(i, j)) +
                    (deviations ? "," + cell(table.deviations(i, j)) : "");
        text += "\n";
    }
    return text;
}

}  // namespace

Result import_file(const std::string& file, const std::string& study_name,
                   const StudyOptions& options) {
    const StudyDocument document = read_document(file, {}, options.registry);
    if (!document.imported) throw InputError({file}, "This is a study already.");
    Result result = begin_result("import", load_study(document, options));
    for (const auto& [name, table] : document.imported->tables)
        result.files.emplace_back(name, csv_of(table));
    Node study = Node::object({{"name", document.name}});
    for (const std::string& key : document.imported->study.keys())
        study.append(key, document.imported->study[key]);
    result.files.emplace_back(study_name, readable_json(study, 0) + "\n");
    return result;
}

void add_export(Result& result, const StudyDocument& document) {
    const Node& parameters = result.document["parameters"];
    if (!document.imported || !document.imported->write_values || !result.document.has("fit"))
        return;
    std::map<std::string, double> values;
    for (const std::string& name : parameters.keys()) {
        if (const Node& value = parameters[name]["value"]; value.is_number())
            values[name] = value.number();
    }
    result.files.push_back(document.imported->write_values(values));
}

}  // namespace kinest
