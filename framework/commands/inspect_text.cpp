#include <algorithm>

#include "framework/commands/commands.hpp"
#include "framework/output/text_table.hpp"
#include "kinest/toolkit/text.hpp"

namespace kinest {
namespace {

std::string range_text(const Node& range) {
    return "from " + cell(range.items().front(), 7) + " to " + cell(range.items().back(), 7);
}

std::string fact_text(const Node& fact) {
    if (fact.is_null()) return "none";
    if (fact == Node(",") || fact == Node(";") || fact == Node(".")) return "'" + fact.text() + "'";
    if (!fact.is_list() && !fact.is_object()) return cell(fact, 10);
    std::vector<std::string> items;
    for (std::size_t i = 0; i < fact.size(); ++i) {
        const Node& item = fact.items()[i];
        items.push_back((fact.is_object() ? fact.keys()[i] + " in " : "") +
                        cell(item.is_object() ? item["type"] : item));
    }
    return join(items);
}

std::string facts(const Node& block) {
    TextTable table;
    table.add({"times", cell(block["times"], 10) + ", " + range_text(block["time_range"])});
    if (block.has("names"))
        table.add({"columns", join(block["names"].texts())});
    else
        table.add({"wavelengths",
                   cell(block["columns"], 10) + ", " + range_text(block["wavelength_range"])});
    table.add({"missing cells", cell(block["missing_cells"], 10)});
    for (std::string key : block["reading"].keys()) {
        if (key == "missing_cells") continue;
        const std::string text = fact_text(block["reading"][key]);
        std::ranges::replace(key, '_', ' ');
        table.add({key, text});
    }
    return table.text();
}

std::string components(const Node& block) {
    if (block["times"] == Node(1)) return "\n" + wrap(block["interpretation"].text()) + "\n";
    const Vector values = block["singular_values"].numbers();
    const auto rank = std::size_t(block["rank"].number());
    TextTable table({"component", "singular value", ""});
    for (std::size_t k = 0; k < std::min(values.size(), rank + 3); ++k)
        table.add({std::to_string(k + 1), to_text(values[k]), k < rank ? "" : "noise"});
    const double noise = block["noise"].number_or(0);
    return "\n" + table.text() + "\n" +
           wrap(block["interpretation"].text() +
                (noise > 0 ? " The noise has a standard deviation of " + to_text(noise, 2) + "."
                           : "")) +
           "\n";
}

}  // namespace

std::string print_inspect(const Result& result) {
    std::vector<std::string> parts;
    for (const Node& block : result.document["data"].items()) {
        const std::string& experiment = block["experiment"].text();
        parts.push_back(block["file"].text() + ": " + block["type"].text() +
                        (experiment.empty() ? "" : " of " + experiment) + "\n\n" + facts(block) +
                        (block.has("rank") ? components(block) : ""));
    }
    return parts.empty() ? "The study has no data.\n" : join(parts, "\n");
}

}  // namespace kinest
