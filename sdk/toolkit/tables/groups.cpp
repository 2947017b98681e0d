// Headings that stand over several columns, as merged cells do.
#include <set>
#include <utility>

#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"
#include "outline.hpp"

namespace kinest::tables {
namespace {

constexpr std::size_t most_rows_of_groups = 4;

/// Whether two columns have one heading, so that only what stands above tells them apart.
bool repeats(const Outline& outline) {
    std::set<std::string> seen;
    for (std::size_t j = outline.key + 1; j < outline.width; ++j) {
        const std::string name = split_label(outline.header[j]).name;
        if (!name.empty() && !seen.insert(name).second) return true;
    }
    return false;
}

/// Whether a row speaks of single columns, as a title or a fact such as "pH, 7" does not.
bool holds_groups(const SampleRow& row, const Outline& outline, bool nearest) {
    const std::string_view corner = row.cell(outline.key);
    if (row.comment || row.cells.size() <= outline.key + 1) return false;
    const bool open_corner = corner.empty() || names_axis(corner);
    if (nearest && open_corner && row.numerics(none) == 0) return true;
    if (std::any_of(row.cells.begin() + std::ptrdiff_t(outline.key) + 1, row.cells.end(),
                    [](std::string_view cell) { return cell.ends_with(':'); }))
        return false;
    const std::set<std::string_view> labels(row.cells.begin() + std::ptrdiff_t(outline.key) + 1,
                                            row.cells.end());
    return repeats(outline) && row.cell(outline.key + 1) != "" &&
           (open_corner || labels.size() >= 2 + labels.count(""));
}

/// A cell holds for the columns up to the next one, or up to an empty column.
void spread(const SampleRow& row, bool gives_units, Outline& outline) {
    const std::string_view corner = row.cell(outline.key);
    // In "T (°C), 25, 40" the first cell says what the others are.
    const std::string subject = corner.empty() || names_axis(corner) ? "" : text_of(corner) + " ";
    std::string group;
    for (std::size_t j = outline.key + 1; j < outline.width; ++j) {
        std::string& heading = outline.header[j];
        if (heading.empty()) group.clear();
        if (heading.empty() && gives_units) {
            // The two rows are merged here.
            heading = text_of(row.cell(j));
            continue;
        }
        if (!row.cell(j).empty()) group = text_of(row.cell(j));
        if (group.empty()) continue;
        const std::string unit = split_label(group).unit;
        if (gives_units && is_unit(unit) && split_label(heading).unit.empty() &&
            kind_of(heading) == CellKind::text)
            add_unit(heading, unit);
        std::string& groups = outline.groups[j];
        groups = subject + group + (groups.empty() ? "" : ", " + groups);
    }
}

}  // namespace

std::size_t add_groups(const Sample& sample, std::size_t row, Outline& outline) {
    const std::size_t header = row;
    if (row > 0 && !sample[row - 1].comment && !sample[row].comment) {
        const SampleRow& above = sample[row - 1];
        std::string& corner = outline.header[outline.key];
        if (names_axis(above.cell(outline.key)) && !names_axis(corner) &&
            kind_of(outline.first_heading) != CellKind::number &&
            (above.numerics(none) == 0 || above.cells.size() > outline.key + 2))
            add_unit(corner, std::exchange(corner, text_of(above.cell(outline.key))));
        for (std::size_t j = 0; j < outline.key; ++j)
            if (outline.header[j].empty() && names_axis(above.cell(outline.key)))
                outline.header[j] = text_of(above.cell(j));
    }
    for (; row > 0 && header - row < most_rows_of_groups &&
           holds_groups(sample[row - 1], outline, row == header);
         --row) {
        const SampleRow& above = sample[row - 1];
        const std::string_view corner = above.cell(outline.key);
        const bool gives_units = row == header && (corner.empty() || names_axis(corner));
        if (gives_units && names_axis(corner))
            outline.width = std::max(outline.width, above.cells.size());
        outline.header.resize(outline.width);
        outline.groups.resize(outline.width);
        spread(above, gives_units, outline);
    }
    return row;
}

}  // namespace kinest::tables
