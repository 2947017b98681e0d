#include "framework/data/bare_file.hpp"

#include <algorithm>
#include <cmath>

#include "framework/data/spectra.hpp"
#include "framework/data/timeline.hpp"
#include "framework/data/values.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest {
namespace {

/// Headings such as "250 nm" or "X250" are wavelengths; "P1" or "1" only where there are many.
bool holds_spectra(const DataTable& table) {
    constexpr std::size_t most_species = 16;
    const std::size_t count = table.headers.size();
    std::size_t wavelengths = 0;
    for (const std::string& header : table.headers)
        if (const auto label = numbered_label(header))
            wavelengths += std::size_t(
                count > most_species || names_wavelength(label->suffix) ||
                (label->prefix.empty() && label->suffix.empty()
                     ? label->number > double(count) || label->number != std::floor(label->number)
                     : label->number >= 100 && count > 4));
    return 2 * wavelengths > count;
}

Node validated(const Node& entry) {
    Faults faults;
    Node complete = validate(entry, data_block_shape(), "", faults);
    faults.raise();
    return complete;
}

/// Reads the file, and gives `entry` a type where it has none.
FileTable read_typed(Node& entry, TableFiles& files) {
    if (entry["type"].is_null()) {
        Node bare = Node::object({{"type", "spectra"}, {"file", entry["file"]}});
        if (entry.has("reader")) bare.set("reader", entry["reader"]);
        // What the first reading doubts may not concern values.
        TableFiles trial = files;
        FileTable table = trial.read(validated(bare), Source::Use::unknown);
        // Wavelengths down the rows are then refused as spectra without times.
        const bool spectra = holds_spectra(table);
        entry.set("type",
                  spectra || (names_wavelength(table.time_header) && table.headers.size() > 4)
                      ? "spectra"
                      : "values");
        if (spectra) {
            table.entry = validated(entry);
            files = std::move(trial);
            return table;
        }
    }
    const bool spectra = entry["type"] == Node("spectra");
    return files.read(validated(entry), spectra ? Source::Use::spectra : Source::Use::values);
}

/// Takes every column that holds a number, and returns their names.
std::vector<std::string> name_columns(FileTable& table, TableFiles& files) {
    std::vector<std::string> names;
    if (table.entry.has("columns")) {
        const Node& columns = table.entry["columns"];
        for (const Node& name : columns.items())
            if (name.is_text()) names.push_back(name.text());
        return names;
    }
    Node columns = Node::list();
    for (std::size_t j = 0; j < table.values.columns(); ++j) {
        std::string name = table.headers.empty() ? "" : split_label(table.headers[j]).name;
        const bool headed = !name.empty();
        if (!headed) name = "column " + std::to_string(j + 2);
        const bool used =
            std::ranges::any_of(table.values.column(j), [](double x) { return !std::isnan(x); });
        if (used) names.push_back(name);
        if (!used && headed)
            files.warn(
                {"empty_column", table.path + ": the column '" + name + "' holds no numbers."});
        columns.push(used ? Node(name) : Node());
    }
    if (names.empty()) throw InputError({table.path}, "The table holds no values.");
    table.entry.set("columns", std::move(columns));
    return names;
}

}  // namespace

BareFile read_bare_file(Node entry, DataSources sources, const std::vector<std::string>& species) {
    TableFiles files(std::move(sources));
    std::vector<std::optional<FileTable>> measured(1), logged;
    measured.front() = read_typed(entry, files);
    Timeline timeline(files);
    Faults faults;
    timeline.align(measured, logged, faults);
    faults.raise();

    FileTable& table = *measured.front();
    Blocks blocks;
    if (entry["type"] == Node("spectra")) {
        blocks.spectra.push_back(make_spectra(std::move(table), {}, -HUGE_VAL, files));
    } else {
        Description model{.species = species};
        if (species.empty()) model.states = name_columns(table, files);
        blocks.values.push_back(make_values(std::move(table), model, -HUGE_VAL, files));
    }
    return {std::move(entry), std::move(blocks), timeline.unit(), files.files(), files.warnings()};
}

}  // namespace kinest
