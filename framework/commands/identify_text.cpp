#include "framework/commands/commands.hpp"
#include "framework/identify/candidates.hpp"
#include "framework/output/text_table.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

constexpr std::size_t most_laws_shown = 5;

std::string weight_cell(const Node& weight) {
    return weight.number() < 1e-3 ? "0" : cell(weight, 3);
}

std::string incremental_constants(const Node& constants) {
    std::vector<std::string> parts;
    for (const std::string& name : constants.keys()) {
        const Node& interval = constants[name]["bootstrap_interval"];
        parts.push_back(name + " = " + cell(constants[name]["value"], 4) +
                        (interval.is_null() ? "" : " " + cell(interval, 4)));
    }
    return join(parts);
}

std::string reaction_text(const Node& reaction, std::size_t index, const Node& identification) {
    const std::string title = identify::reaction_label(index) + ": " + reaction["equation"].text();
    if (reaction["known"].boolean()) return title + " (known: " + reaction["rate"].text() + ")\n\n";

    const std::string& metric = identification["metric"].text();
    TextTable table({"law", "weight", "delta AICc", identification["method"].text() + " " + metric,
                     "incremental estimates"});
    const std::vector<Node>& ranking = reaction["ranking"].items();
    for (std::size_t i = 0; i < std::min(ranking.size(), most_laws_shown); ++i) {
        const Node& step = ranking[i]["incremental"];
        table.add({ranking[i]["rate"].text(), weight_cell(ranking[i]["weight"]),
                   cell(ranking[i]["delta_aicc"], 4), step.is_null() ? "" : cell(step[metric], 5),
                   incremental_constants(step["constants"])});
    }
    const std::string rest =
        ranking.size() > most_laws_shown
            ? "  and " + std::to_string(ranking.size() - most_laws_shown) + " more\n"
            : "";
    return title + (reaction["decided"].boolean() ? "" : " (not decided)") + "\n" + table.text() +
           rest + "\n";
}

std::string combinations_text(const Node& identification, const Node& reactions) {
    const auto open_only = [&](const std::vector<std::string>& cells) {
        std::vector<std::string> kept;
        for (std::size_t j = 0; j < cells.size(); ++j)
            if (!reactions.items()[j]["known"].boolean()) kept.push_back(cells[j]);
        return kept;
    };
    std::vector<std::string> labels;
    for (std::size_t j = 0; j < reactions.size(); ++j)
        labels.push_back(identify::reaction_label(j));
    std::vector<std::string> header = open_only(labels);
    if (header.size() == 1) return "";
    header.insert(header.end(), {"weight", "delta AICc"});

    TextTable table(header);
    const std::vector<Node>& combinations = identification["combinations"].items();
    for (std::size_t i = 0; i < std::min(combinations.size(), most_laws_shown); ++i) {
        std::vector<std::string> row = open_only(combinations[i]["rates"].texts());
        row.insert(row.end(), {weight_cell(combinations[i]["weight"]),
                               cell(combinations[i]["delta_aicc"], 4)});
        table.add(std::move(row));
    }
    return "The best combinations (" + cell(identification["fitted"], 10) + " of " +
           cell(identification["possible"], 10) + " were fitted to the raw data)\n" + table.text() +
           "\n";
}

}  // namespace

std::string print_identify(const Result& result) {
    const Node& reactions = result.document["reactions"];
    const Node& identification = result.document["identification"];
    std::string text;
    for (std::size_t j = 0; j < reactions.size(); ++j)
        text += reaction_text(reactions.items()[j], j, identification);
    return text + combinations_text(identification, reactions) +
           wrap(identification["summary"].text() + " The winner, saved as the study " +
                identification["study_file"].text() + ", fits as follows.") +
           "\n\n" + print_fit(result);
}

}  // namespace kinest
