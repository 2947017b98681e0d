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
        else if (names_run(heading) || names_replicate(heading) || names_condition(heading))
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
        if (is_one_of(word, {"value", "conc", "conc.", "concentration", "amount", "area", "abs",
                             "absorbance", "intensity", "mean", "peak area"}))
            values.push_back(j);
        else if (is_one_of(word, {"species", "name", "compound", "component", "analyte", "variable",
                                  "peak name", "substance"})
                     ? holds_names(outline, j)
                     : names_wavelength(word) && !numbered_label(word))
            names.push_back(j);
    }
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
    // Beside a named column of values, words under such a heading label runs.
    const bool labels = !outline.header.empty() && (names_run(outline.header[places.name]) ||
                                                    names_condition(outline.header[places.name]));
    if (wanted || (!labels && holds_names(outline, places.name))) return places;
    if (labels || use == Source::Use::values || use == Source::Use::spectrum ||

        (!outline.header.empty() && numbered_label(outline.header[places.value])))
        return std::nullopt;
    if (repeats_like_a_grid(outline, places.name) ||
        (use == Source::Use::spectra && !names_wavelength(outline.corner())))
        return places;
    return std::nullopt;
}

}  // namespace kinest::tables
