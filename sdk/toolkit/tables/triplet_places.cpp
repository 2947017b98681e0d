#include <set>

#include "annotated_cells.hpp"
#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"
#include "layouts.hpp"

namespace kinest::tables {
namespace {

/// Whether, in the first rows, times and second cells pair up as in a grid.
bool repeats_like_a_grid(const Outline& outline, std::size_t second) {
    std::set<std::string_view> times, names;
    for (const SampleRow& row : outline.rows) {
        times.insert(row.cell(outline.key));
        names.insert(row.cell(second));
    }
    return outline.rows.size() >= 4 && times.size() * names.size() <= 2 * outline.rows.size() &&
           std::min(times.size(), names.size()) * 2 <= outline.rows.size();
}

bool repeats_at_all(const Outline& outline, std::size_t second) {
    const Sample& rows = outline.rows;
    for (std::size_t i = 1; i < rows.size(); ++i)
        if (rows[i].cell(outline.key) == rows[i - 1].cell(outline.key) ||
            rows[i].cell(second) == rows[i - 1].cell(second))
            return true;
    return false;
}

/// Whether a column holds names, which repeat unless there is no header.
bool holds_names(const Outline& outline, std::size_t column) {
    std::set<std::string_view> names;
    std::size_t rows = 0, named = 0;
    for (const SampleRow& row : outline.rows) {
        if (!is_numeric(row.kind(outline.key))) continue;
        const std::string_view name = row.cell(column);
        ++rows;
        named += std::size_t(!name.empty() && !read_value(name, outline.dialect) &&
                             !read_either_number(name) && !is_annotated(name));
        names.insert(name);
    }
    return named * 4 > rows * 3 && (outline.header.empty() || names.size() < rows);
}

bool names_any_value(std::string_view heading) {
    return is_one_of(lower_case(split_label(heading).name),
                     {"value", "conc", "conc.", "concentration", "amount", "area", "abs",
                      "absorbance", "intensity", "mean", "peak area"});
}

/// Whether the words beside a column of values label its rows, and do not name what was measured.
bool labels_rows(const Outline& outline, const TripletPlaces& places) {
    if (outline.header.empty()) return false;
    const std::string& heading = outline.header[places.name];
    if (names_run(heading) || names_condition(heading) || names_date(heading)) return true;
    return !names_any_value(outline.header[places.value]) &&
           (names_counter(heading) || (heading.empty() && places.name < outline.key) ||
            is_one_of(lower_case(heading),
                      {"unit", "units", "note", "notes", "comment", "comments", "remark", "remarks",
                       "statistic", "stat", "operator", "type", "sample type", "group", "flask",
                       "vessel", "time unit", "set"}));
}

/// Whether a unit such as bar or mM shows that three columns are no wavelength and its signal.
bool has_unit_of_values(const Outline& outline) {
    if (outline.header.empty()) return false;
    const std::string& second = outline.header[outline.columns[0]];
    return is_molar_unit(split_label(outline.header[outline.columns[1]]).unit) ||
           (is_unit(split_label(second).unit) && !names_axis(second));
}

/// Finds the further columns that say something of each value.
void add_companions(const Outline& outline, TripletPlaces& places) {
    for (const std::size_t j : outline.columns) {
        if (j == places.name || j == places.value) continue;
        const std::string& heading = outline.header[j];
        const std::string word = lower_case(split_label(heading).name);
        if (is_one_of(word, {"unit", "units"}))
            places.unit = j;
        else if (is_one_of(word, {"sd", "std", "stdev", "se", "sem", "error", "sigma"}) &&
                 split_label(heading).unit != "%")
            places.deviation = j;
        else if (names_run(heading) || names_replicate(heading) || names_condition(heading) ||
                 word == "sample")
            places.labels.push_back(j);
    }
}

/// Headings such as "species" and "value" settle it, in any order and among further columns.
std::optional<TripletPlaces> by_headings(const Outline& outline) {
    constexpr std::size_t most_columns = 12;
    if (outline.header.empty() || outline.columns.size() > most_columns) return std::nullopt;
    std::vector<std::size_t> names, values;
    for (const std::size_t j : outline.columns) {
        const std::string word = lower_case(split_label(outline.header[j]).name);
        if (names_any_value(outline.header[j]))
            values.push_back(j);
        else if (is_one_of(word, {"species", "name", "compound", "component", "analyte", "variable",
                                  "peak name", "substance"})
                     ? holds_names(outline, j)
                     : names_wavelength(word) && !numbered_label(word))
            names.push_back(j);
    }
    // A table of peaks lists the areas beside the concentrations.
    if (values.size() > 1)
        std::erase_if(values, [&](std::size_t j) {
            const std::string heading = lower_case(outline.header[j]);
            return !heading.starts_with("conc") && !heading.starts_with("amount");
        });
    if (names.size() != 1 || values.size() != 1) return std::nullopt;
    TripletPlaces places{names.front(), values.front()};
    add_companions(outline, places);
    return places;
}

}  // namespace

std::optional<TripletPlaces> find_triplets(const Outline& outline, const TableOptions& options,
                                           Source::Use use) {
    const bool wanted = options.layout == "triplets";
    if (options.layout == "table" || outline.named_rows) return std::nullopt;
    if (auto places = by_headings(outline)) return places;
    const auto& columns = outline.columns;
    const bool three_cells =
        columns.size() == 2 || (columns.size() > 2 && outline.header.empty() &&
                                std::ranges::all_of(outline.rows, [&](const SampleRow& row) {
                                    return row.cells.size() <= columns[2];
                                }));
    if (wanted && !three_cells)
        throw InputError(
            {outline.file, outline.first_data_line},
            "Triplets need rows of three cells: a time, a name or wavelength, and a value.");
    if (!three_cells) return std::nullopt;
    const TripletPlaces places{std::min(columns[0], columns[1]), std::max(columns[0], columns[1])};
    const bool labels = labels_rows(outline, places);
    if (wanted || (!labels && holds_names(outline, places.name))) return places;
    if (labels || use == Source::Use::values || use == Source::Use::spectrum ||
        (!outline.header.empty() && numbered_label(outline.header[places.value])))
        return std::nullopt;
    if (use != Source::Use::spectra && has_unit_of_values(outline)) return std::nullopt;
    if (repeats_like_a_grid(outline, places.name) ||
        (use == Source::Use::spectra && !names_wavelength(outline.corner()) &&
         repeats_at_all(outline, places.name)))
        return places;
    return std::nullopt;
}

}  // namespace kinest::tables
