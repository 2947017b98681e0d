#include "framework/data/bare_file.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "framework/data/heading.hpp"
#include "framework/data/spectra.hpp"
#include "framework/data/table_parts.hpp"
#include "framework/data/timeline.hpp"
#include "framework/data/values.hpp"
#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"

namespace kinest {
namespace {

/// Headings such as "250 nm" or "X250" are wavelengths; "P1" or "1" only where there are many.
/// Wells and replicates are numbered too, but after several different names.
bool holds_spectra(const DataTable& table) {
    if (table.holds != Source::Use::unknown) return table.holds == Source::Use::spectra;
    constexpr std::size_t most_species = 16, least_wavelengths = 5;
    constexpr double shortest_wavelength = 100;
    const std::size_t count = table.headers.size();
    std::map<std::string, std::size_t> wavelengths;
    for (const std::string& header : table.headers)
        if (const auto label = numbered_label(header))
            wavelengths[label->prefix] += std::size_t(
                count > most_species || names_wavelength(label->suffix) ||
                (label->prefix.empty() && label->suffix.empty()
                     ? label->number > double(count) || label->number != std::floor(label->number)
                     : label->number >= shortest_wavelength && count >= least_wavelengths));
    return std::ranges::any_of(wavelengths, [&](const auto& form) {
        return 2 * form.second > count && !names_replicate(form.first) && !names_run(form.first);
    });
}

Node validated(const Node& entry) {
    Faults faults;
    Node complete = validate(entry, data_block_shape(), "", faults);
    faults.raise();
    return complete;
}

/// The keys that bear on reading a file whose type is not known yet.
Node untyped(const Node& entry) {
    Node bare = Node::object({{"type", "spectra"}});
    for (const char* key : {"file", "reader", "run", "time_unit", "time_zero"})
        if (entry.has(key)) bare.set(key, entry[key]);
    return validated(bare);
}

Source::Use use_of(const Node& entry) {
    if (entry["type"].is_null()) return Source::Use::unknown;
    return entry["type"] == Node("spectra") ? Source::Use::spectra : Source::Use::values;
}

/// Reads the file, and gives `entry` a type where it has none.
FileTable read_typed(Node& entry, TableFiles& files) {
    if (entry["type"].is_null()) {
        // What the first reading doubts may not concern values.
        TableFiles trial = files;
        FileTable table = trial.read(untyped(entry), Source::Use::unknown);
        const bool spectra = holds_spectra(table);
        entry.set("type", spectra ? "spectra" : "values");
        // Words and groups mean something else among spectra.
        if (spectra && table.words.empty() && table.groups.empty()) {
            table.entry = validated(entry);
            files = std::move(trial);
            return table;
        }
    }
    return files.read(validated(entry), use_of(entry));
}

bool has_numbers(const DataTable& table, std::size_t column) {
    return std::ranges::any_of(table.values.column(column),
                               [](double x) { return !std::isnan(x); });
}

/// The name under which a column is shown: its heading, but for what only numbers a replicate.
std::string name_of(const std::string& header, const Heading& heading) {
    const Label label = split_label(header);
    const bool own = heading.role == Heading::Role::value && heading.run.empty() &&
                     header.find(heading.name) != std::string::npos;
    if (!own && !heading.name.empty() && heading.role != Heading::Role::numbered &&
        !heading.qualified)
        return heading.name;
    return is_unit(label.unit) ? label.name : header;
}

/// Takes every column that holds a number, and returns their names.
std::vector<std::string> name_columns(FileTable& table, TableFiles& files) {
    std::vector<std::string> names;
    if (table.entry.has("columns")) {
        for (const Node& name : table.entry["columns"].items())
            if (name.is_text()) names.push_back(name.text());
        return names;
    }
    const std::vector<Heading> headings = read_headings(table);
    table.headers.resize(headings.size());
    for (std::size_t j = 0; j < headings.size(); ++j) {
        std::string& header = table.headers[j];
        if (table.is_label(j) || (!headings[j].is_data() && !headings[j].name.empty())) continue;
        if (has_numbers(table, j)) {
            if (header.empty()) header = "column " + std::to_string(j + 2);
            const std::string name = name_of(header, headings[j]);
            if (std::ranges::count(names, name) == 0) names.push_back(name);
        } else if (!header.empty()) {
            files.warn({"empty_column", table.path + ": the column '" + split_label(header).name +
                                            "' holds no numbers."});
            header.clear();
        }
    }
    if (!names.empty()) return names;
    table.require_numbers(first_indices(headings.size()));
    throw InputError({table.path}, "The table holds no values.");
}

/// The columns such as "Temperature" or "[A]0" that hold one value, or nearly so.
std::vector<std::string> settings_in(const DataTable& table) {
    // A thermostat holds a temperature to within so many degrees.
    constexpr double steady = 2;
    std::vector<std::string> settings;
    for (std::size_t j = 0; j < table.headers.size(); ++j) {
        const std::string& header = table.headers[j];
        if (!names_condition(header)) continue;
        std::vector<std::string> cells = texts_in(table, j);
        std::erase(cells, "");
        Vector numbers(table.values.column(j).begin(), table.values.column(j).end());
        std::erase_if(numbers, [](double x) { return std::isnan(x); });
        std::ranges::sort(numbers);
        if (!cells.empty() && std::size_t(std::ranges::count(cells, cells.front())) == cells.size())
            settings.push_back(header + " = " + cells.front());
        else if (names_temperature(header) && !numbers.empty() &&
                 numbers.back() - numbers.front() <= steady)
            settings.push_back(header + " = " + exact_text(numbers[numbers.size() / 2]));
    }
    return settings;
}

std::vector<std::string> notes_of(const DataTable& table) {
    std::vector<std::string> notes(table.notes.rbegin(), table.notes.rend());
    std::set<std::string> groups(table.groups.begin(), table.groups.end());
    groups.erase("");
    if (groups.size() == 1) notes.insert(notes.begin(), *groups.begin());
    return notes;
}

bool is_unnamed(const DataTable& table) {
    const std::vector<Heading> headings = read_headings(table);
    // The mean and deviation over all runs may follow.
    return !headings.empty() && headings.front().name.empty() && !headings.front().run.empty() &&
           std::all_of(headings.begin() + 1, headings.end(), [](const Heading& heading) {
               return heading.name.empty() && heading.run.empty();
           });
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
    BareFile file{.time_unit = timeline.unit(),
                  .label = table.run,
                  .settings = settings_in(table),
                  .notes = notes_of(table)};
    if (entry["type"] == Node("spectra")) {
        file.blocks.spectra.push_back(make_spectra(std::move(table), {}, -HUGE_VAL, files));
    } else {
        Description model{.species = species};
        if (species.empty()) model.states = name_columns(table, files);
        file.blocks.values.push_back(make_values(std::move(table), model, -HUGE_VAL, files));
    }
    file.entry = std::move(entry);
    file.files = files.files();
    file.warnings = files.warnings();
    return file;
}

std::vector<RunEntry> list_runs(const Node& entry, DataSources sources) {
    const std::vector<FileRun> runs =
        entry.has("run") ? std::vector<FileRun>()
                         : TableFiles(std::move(sources)).runs(untyped(entry), use_of(entry));
    if (runs.size() < 2) return {{entry, "run1"}};
    std::vector<RunEntry> entries;
    for (std::size_t k = 0; k < runs.size(); ++k) {
        const auto& [table, label] = runs[k];
        const bool unique = !label.empty() && label != "all" &&
                            std::ranges::count(runs, label, &FileRun::label) == 1;
        entries.push_back({entry, unique ? label : "run" + std::to_string(k + 1), table.place,
                           !table.title.empty(), is_unnamed(table)});
        entries.back().entry.set("run", unique ? Node(label) : Node(k + 1));
    }
    return entries;
}

}  // namespace kinest
