#include "framework/commands/commands.hpp"
#include "framework/output/text_table.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

/// A list of numbers with one item per parameter, such as the magnitudes.
bool follows_ranking(const Node& value, const Node& ranking) {
    return value.is_list() && value.size() == ranking.size() && value.items().front().is_number();
}

std::string ranking_table(const Node& estimability) {
    const Node& ranking = estimability["ranking"];
    std::vector<std::string> extras;
    for (const std::string& key : estimability.keys()) {
        if (follows_ranking(estimability[key], ranking)) extras.push_back(key);
    }
    std::vector<std::string> header{"rank", "parameter", ""};
    header.insert(header.end(), extras.begin(), extras.end());
    TextTable table(header);
    for (std::size_t rank = 0; rank < ranking.size(); ++rank) {
        std::vector<std::string> row{std::to_string(rank + 1), ranking.items()[rank].text(),
                                     rank < estimability["selected"].size() ? "fitted" : "fixed"};
        for (const std::string& key : extras)
            row.push_back(cell(estimability[key].items()[rank], 4));
        table.add(std::move(row));
    }
    return table.text();
}

/// The method's own tables: its lists of flat objects.
std::string method_tables(const Node& estimability) {
    std::string text;
    for (const std::string& key : estimability.keys()) {
        const Node& rows = estimability[key];
        if (key == "fixed" || rows.size() == 0 || !rows.items().front().is_object()) continue;
        const std::vector<std::string>& columns = rows.items().front().keys();
        TextTable table(columns);
        for (const Node& row : rows.items()) {
            std::vector<std::string> cells;
            cells.reserve(columns.size());
            for (const std::string& column : columns) cells.push_back(cell(row[column]));
            table.add(std::move(cells));
        }
        text += "\n" + table.text();
    }
    return text;
}

std::string explanation(const Node& estimability) {
    std::string text = wrap(estimability["summary"].text()) + "\n";
    for (const Node& fixed : estimability["fixed"].items()) {
        const std::string origin =
            fixed["at_guess"].boolean() ? "its guess" : "where an earlier step left it";
        text += "  " +
                wrap(fixed["name"].text() + " = " + cell(fixed["value"]) + " (" + origin +
                         "): " + fixed["reason"].text() + ".",
                     4) +
                "\n";
    }
    return text;
}

}  // namespace

std::string print_estimability(const Result& result) {
    const Node& estimability = result.document["estimability"];
    return ranking_table(estimability) + method_tables(estimability) + "\n" +
           explanation(estimability) + "\n" + print_fit(result);
}

}  // namespace kinest
