#include <set>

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
                             !read_either_number(name));
        names.insert(name);
    }
    return named * 4 > rows * 3 && (outline.header.empty() || names.size() < rows);
}

/// Headings such as "species" and "value" settle it, in any order and among further columns.
std::optional<TripletPlaces> by_headings(const Outline& outline) {
    if (outline.header.empty() || outline.columns.size() > 8) return std::nullopt;
    std::vector<std::size_t> names, values;
    for (const std::size_t j : outline.columns) {
        const std::string word = lower_case(split_label(outline.header[j]).name);
        if (is_one_of(word, {"value", "conc", "conc.", "concentration", "amount", "area", "abs",
                             "absorbance", "intensity"}))
            values.push_back(j);
        else if (is_one_of(word,
                           {"species", "name", "compound", "component", "analyte", "variable"})
                     ? holds_names(outline, j)
                     : names_wavelength(word) && !numbered_label(word))
            names.push_back(j);
    }
    if (names.size() != 1 || values.size() != 1) return std::nullopt;
    return TripletPlaces{names.front(), values.front()};
}

}  // namespace

std::optional<TripletPlaces> find_triplets(const Outline& outline, const TableOptions& options,
                                           Source::Use use) {
    const bool wanted = options.layout == "triplets";
    if (options.layout == "table" || outline.named_rows ||
        (use == Source::Use::spectrum && !wanted))
        return std::nullopt;
    if (const auto places = by_headings(outline)) return places;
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
    if (wanted || holds_names(outline, places.name)) return places;
    if (use == Source::Use::values ||
        (!outline.header.empty() && numbered_label(outline.header[places.value])))
        return std::nullopt;
    if (use == Source::Use::spectra || repeats_like_a_grid(outline, places.name)) return places;
    return std::nullopt;
}

}  // namespace kinest::tables
