#include "framework/output/summary.hpp"

#include <algorithm>
#include <cmath>

#include "framework/output/csv.hpp"
#include "framework/output/text_table.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

void add_once(std::vector<std::string>& names, const std::string& name) {
    if (std::find(names.begin(), names.end(), name) == names.end()) names.push_back(name);
}

std::vector<std::string> parameter_names(const Node& studies) {
    std::vector<std::string> names;
    for (const Node& study : studies.items())
        for (const std::string& name : study["parameters"].keys()) add_once(names, name);
    return names;
}

std::string warning_codes(const Node& study) {
    std::vector<std::string> codes;
    for (const Node& warning : study["warnings"].items()) add_once(codes, warning["code"].text());
    return join(codes, " ");
}

std::string exact(const Node& value) {
    return value.is_number() && std::isfinite(value.number()) ? to_text(value.number(), 10) : "";
}

/// A Table has one column of text, and this has several.
std::string summary_csv(const Node& studies) {
    const std::vector<std::string> names = parameter_names(studies);
    std::vector<std::string> header{"study", "status"};
    for (const std::string& name : names)
        header.insert(header.end(),
                      {name, name + "_standard_error", name + "_low", name + "_high"});
    header.insert(header.end(), {"sum_of_squares", "lack_of_fit", "warnings", "file"});
    std::string text = csv_line(header);
    for (std::size_t i = 0; i < studies.size(); ++i) {
        const Node& study = studies.items()[i];
        std::vector<std::string> row{studies.keys()[i], study["status"].text()};
        for (const std::string& name : names) {
            const Node& parameter = study["parameters"][name];
            std::vector<Node> ends = parameter["interval"].items();
            ends.resize(2);
            row.insert(row.end(), {exact(parameter["value"]), exact(parameter["standard_error"]),
                                   exact(ends[0]), exact(ends[1])});
        }
        row.insert(row.end(),
                   {exact(study["fit"]["sum_of_squares"]), exact(study["fit"]["lack_of_fit"]),
                    warning_codes(study), cell(study["file"])});
        text += csv_line(row);
    }
    return text;
}

}  // namespace

Node summary_entry(const Result& result) {
    const Node& document = result.document;
    Node entry = Node::object();
    for (const char* key : {"status", "incomplete", "parameters", "fit", "warnings"})
        if (document.has(key)) entry.set(key, document[key]);
    const Node& experiments = document["experiments"];
    for (std::size_t i = 0; i < experiments.keys().size(); ++i) {
        const Node& own = experiments.items()[i]["parameters"];
        for (const std::string& name : own.keys())
            entry.member("parameters").set(experiments.keys()[i] + "." + name, own[name]);
    }
    return entry;
}

Result summarise_studies(const std::string& command, Node studies) {
    Result summary = begin_result(command, "summary");
    for (const Node& study : studies.items())
        if (study["status"].text() != "converged") summary.document.set("status", "not_converged");
    summary.files.emplace_back("summary.csv", summary_csv(studies));
    summary.document.set("studies", std::move(studies));
    return summary;
}

std::string print_summary(const Result& summary) {
    constexpr std::size_t most_shown = 5;
    const Node& studies = summary.document["studies"];
    std::vector<std::string> names = parameter_names(studies);
    const bool all_shown = names.size() <= most_shown;
    names.resize(std::min(names.size(), most_shown));
    std::vector<std::string> header{"study", "status"};
    for (const std::string& name : names) header.insert(header.end(), {name, "+/-"});
    header.emplace_back("warnings");

    TextTable table(header);
    const bool checked = summary.document["command"] == Node("check");
    for (std::size_t i = 0; i < studies.size(); ++i) {
        const Node& study = studies.items()[i];
        const std::string& status = study["status"].text();
        std::vector<std::string> row{studies.keys()[i],
                                     checked && status == "converged" ? "valid" : status};
        for (const std::string& name : names)
            row.insert(row.end(), {cell(study["parameters"][name]["value"]),
                                   cell(study["parameters"][name]["standard_error"], 2)});
        row.push_back(warning_codes(study));
        table.add(std::move(row));
    }
    return table.text() + (all_shown ? "" : "\nsummary.csv has the other parameters too.\n");
}

}  // namespace kinest
