#include <cmath>
#include <set>

#include "annotated_cells.hpp"
#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"
#include "outline.hpp"

namespace kinest::tables {
namespace {

std::size_t row_above(const Sample& sample, std::size_t row) {
    while (row-- > 0)
        if (!sample[row].comment) return row;
    return none;
}

/// How wide the data rows are: up to their last number, and as written.
struct Extent {
    std::size_t numbers = 0, written = 0;
};

Extent measure(const Sample& sample, std::size_t start, const Outline& outline) {
    Extent extent;
    for (std::size_t i = start; i < sample.size(); ++i) {
        const SampleRow& row = sample[i];
        if (row.comment) continue;
        if (!outline.named_rows && !is_numeric(row.kind(outline.key))) break;
        const auto last = std::find_if(row.kinds.rbegin(), row.kinds.rend(), is_numeric);
        extent.numbers = std::max(extent.numbers, std::size_t(row.kinds.rend() - last));
        extent.written = std::max(extent.written, row.written);
    }
    return extent;
}

/// Whether a row's numbers from column `first` on run one way, as an axis does and data seldom.
bool is_axis(const SampleRow& row, std::size_t first, Source::Use use) {
    if (row.cells.size() < first + 3) return false;
    if (row.count(CellKind::time, none) >= row.cells.size() - first) return true;
    Vector axis;
    for (std::size_t j = first; j < row.cells.size(); ++j)
        axis.push_back(read_either_number(row.cells[j]).value_or(not_a_number));
    if (axis.front() > axis.back()) std::ranges::reverse(axis);
    for (std::size_t j = 1; j < axis.size(); ++j)
        if (!(axis[j] > axis[j - 1])) return false;
    // A few values may rise by chance, and absorbances stay small.
    constexpr std::size_t least_sure_axis = 10;
    constexpr double highest_absorbance = 5;
    if (use != Source::Use::spectra && axis.size() < least_sure_axis) return false;
    return first == 0 || axis.back() >= highest_absorbance;
}

std::vector<std::string> labels_of(const SampleRow& row) {
    std::vector<std::string> labels;
    for (const std::string_view cell : row.cells) labels.push_back(text_of(cell));
    return labels;
}

std::string_view without_brackets(std::string_view unit) {
    if (unit.size() >= 2 && (unit.front() == '(' || unit.front() == '[') &&
        (unit.back() == ')' || unit.back() == ']'))
        return unit.substr(1, unit.size() - 2);
    return unit.starts_with('/') ? trim(unit.substr(1)) : unit;
}

/// Whether `lower` gives the units of the names in `upper`.
bool holds_units(const SampleRow& upper, const SampleRow& lower, std::size_t key,
                 std::size_t width) {
    if (upper.cells.size() < std::max(width, key + 1) || lower.numerics(none) > 0) return false;
    const std::set<std::string_view> names(upper.cells.begin() + std::ptrdiff_t(key) + 1,
                                           upper.cells.end());
    const bool has_unit = std::any_of(
        lower.cells.begin() + std::ptrdiff_t(std::min(key + 1, lower.cells.size())),
        lower.cells.end(), [](std::string_view cell) { return is_unit(without_brackets(cell)); });
    const bool repeats = names.size() + key + 1 < upper.cells.size();
    // A heading that repeats is a group, unless units stand under it.
    if (names.contains("") || (repeats && !has_unit && lower.cells.size() > key + 1)) return false;
    if (seconds_in(without_brackets(lower.cell(key))) && lower.cell(key) != "D") return true;
    if (names_wavelength(lower.cell(key)) && is_unit(lower.cell(key))) return true;
    if (names.size() == 1 && upper.cells.size() > key + 2) return false;
    return names_axis(upper.cell(key)) && !names_time(lower.cell(key));
}

/// Whether a row such as ",1,2,3,1,2,3" numbers the replicates under the names above it.
bool numbers_replicates(const SampleRow& row, std::size_t key) {
    if (!row.cell(key).empty() || row.cell(key + 1) != "1" || row.cell(key + 2) != "2")
        return false;
    for (std::size_t j = key + 1, count = 0; j < row.cells.size(); ++j) {
        if (row.kinds[j] != CellKind::number) continue;
        count = row.cells[j] == "1" ? 1 : count + 1;
        if (row.cells[j] != std::to_string(count)) return false;
    }
    return true;
}

/// Whether `row`, just under `above`, is data whose time is spoilt, rather than a header.
bool is_spoilt_data(const SampleRow& above, const SampleRow& row, const SampleRow& next,
                    std::size_t key) {
    const std::string_view corner = above.cell(key);
    bool like_next = row.cells.size() == next.cells.size();
    for (std::size_t j = 0; j < row.cells.size() && like_next; ++j)
        like_next = j == key || row.kinds[j] == next.kinds[j] ||
                    (is_annotated(row.cells[j]) && is_annotated(next.cells[j]));
    return (like_next ||
            (row.count(CellKind::number, key) > 0 && row.count(CellKind::text, key) <= 1)) &&
           !names_axis(row.cell(key)) && !numbers_replicates(row, key) &&
           above.cells.size() >= row.cells.size() && above.count(CellKind::missing, key) <= key &&
           (corner.empty() || names_axis(corner)) && !is_axis(row, key + 1, Source::Use::unknown);
}

bool can_head(const SampleRow& row, const Extent& extent, std::size_t key) {
    if (names_axis(row.cell(key)) && row.cells.size() > 1) return true;
    if (row.comment)
        return row.cells.size() + 1 >= extent.numbers && is_axis(row, 1, Source::Use::spectra);
    return row.cells.size() >= std::max<std::size_t>(extent.numbers, 3) - 1 &&
           row.cells.size() <= extent.written + std::size_t(row.cell(key).empty());
}

/// Whether a row of numbers lacks its first cell. A delimiter may trail it.
bool lacks_corner(const SampleRow& row, const Extent& extent) {
    return row.cells.size() + 1 == extent.numbers && row.numerics(none) == row.cells.size() &&
           (row.written == row.cells.size() || is_axis(row, 0, Source::Use::spectra));
}

/// Whether `lower` only names the first column, and maybe the quantity, under an axis.
bool labels_axis(const SampleRow& upper, const SampleRow& lower, std::size_t key) {
    std::set<std::string_view> words(lower.cells.begin(), lower.cells.end());
    words.erase("");
    return names_axis(lower.cell(key)) && words.size() <= 2 && lower.numerics(none) == 0 &&
           is_axis(upper, key + 1, Source::Use::spectra);
}

void take_header(const SampleRow& row, const Extent& extent, Outline& outline) {
    outline.header = labels_of(row);
    outline.header_line = row.record.line;
    const std::string_view corner = row.cell(outline.key);
    // Spaces cannot show an empty corner, and R writes none.
    if ((row.written + 1 == extent.numbers && !corner.empty() && !names_axis(corner)) ||
        (lacks_corner(row, extent) && corner != "0"))
        outline.header.insert(outline.header.begin(), "");
    outline.width = std::max(outline.header.size(), outline.key + 1);
    // In "t,A,,,B,," the last name stands over three columns too.
    if (outline.key + 2 < row.cells.size() && row.cell(outline.key + 2).empty() &&
        row.kind(outline.key + 1) == CellKind::text && row.written <= extent.numbers)
        outline.width = std::max(outline.width, row.written);
    outline.header.resize(outline.width);
    outline.first_heading = outline.header[outline.key];
}

/// Whether a row such as "Run 1" or "25 °C" between the header and the data labels the first run.
bool is_title(const SampleRow& row, std::size_t key) {
    const std::string_view first = row.cell(key);
    return !names_axis(first) && !names_axis(row.cell(key + 1)) &&
           ((row.cells.size() == key + 1 && std::ranges::any_of(first, is_digit) &&
             !is_unit(first)) ||
            (is_run_title(first) && std::ranges::none_of(row.cells, names_axis)));
}

/// False unless the one row has names, and the other their units.
bool take_names_and_units(const Sample& sample, std::size_t names, std::size_t units,
                          const Extent& extent, Outline& outline) {
    if (!holds_units(sample[names], sample[units], outline.key, extent.numbers)) return false;
    take_header(sample[names], extent, outline);
    for (std::size_t j = 0; j < outline.width; ++j)
        if (j == outline.key || kind_of(outline.header[j]) == CellKind::text)
            add_unit(outline.header[j], sample[units].cell(j));
    return true;
}

/// Takes the header from the rows above the data. False if none of them is one.
bool take_rows_above(const Sample& sample, std::size_t start, const Extent& extent,
                     Outline& outline) {
    const std::size_t key = outline.key, row = row_above(sample, start);
    const std::size_t upper = row == none ? none : row_above(sample, row);
    if (upper != none && outline.notes.empty() && is_title(sample[row], key) &&
        sample[upper].cells.size() >= extent.numbers && sample[upper].numerics(key) == 0) {
        outline.notes =
            notes_in(sample[row].from, sample[row].record.line + 1, outline.dialect.delimiter);
        if (take_rows_above(sample, row, extent, outline)) return true;
        outline.notes.clear();
    }
    if (upper != none && labels_axis(sample[upper], sample[row], key)) {
        take_header(sample[upper], extent, outline);
        std::string& corner = outline.header[key];
        corner = std::string(sample[row].cell(key)) + (names_axis(corner) ? "\\" + corner : "");
        return true;
    }
    if (upper != none && take_names_and_units(sample, upper, row, extent, outline)) return true;
    // Origin writes a row of comments under the units.
    if (const std::size_t top = upper == none ? none : row_above(sample, upper);
        top != none && sample[row].cell(key).empty() &&
        sample[row].count(CellKind::number, key) == 0 && seconds_in(sample[upper].cell(key)) &&
        take_names_and_units(sample, top, upper, extent, outline)) {
        outline.groups = labels_of(sample[row]);
        outline.groups.resize(outline.width);
        return true;
    }
    for (const std::size_t candidate : {row, start - 1}) {
        if (candidate == none || !can_head(sample[candidate], extent, key)) continue;
        take_header(sample[candidate], extent, outline);
        return true;
    }
    return false;
}

}  // namespace

void add_unit(std::string& heading, std::string_view unit) {
    unit = without_brackets(unit);
    if (!is_missing(unit) && split_label(heading).unit != unit)
        heading += " (" + std::string(unit) + ")";
}

std::size_t find_header(const Sample& sample, std::size_t start, const TableOptions& options,
                        Source::Use use, Outline& outline) {
    const std::size_t key = outline.key, row = row_above(sample, start);
    const Extent extent = measure(sample, start, outline);
    const SampleRow& first = sample[start];
    const bool wanted = options.header.is_boolean() && options.header.boolean();
    outline.width = extent.written;
    if (options.header.is_boolean() && !wanted) return start;
    if (row != none && !outline.named_rows)
        if (const std::size_t upper = row_above(sample, row);
            upper != none && is_spoilt_data(sample[upper], sample[row], first, key) &&
            take_rows_above(sample, row, extent, outline))
            return row;
    const bool spectral = use == Source::Use::spectra || use == Source::Use::unknown;
    const bool axis_first = spectral && !outline.named_rows &&
                            is_axis(first, lacks_corner(first, extent) ? 0 : key + 1, use);
    // Names above an axis are a title; an axis above makes this row a spectrum that runs one way.
    const bool axis_above = row != none && sample[row].numerics(key) * 2 >= first.cells.size();
    if ((!axis_first || axis_above ||
         (row != none && sample[row].cells.size() == extent.numbers)) &&
        take_rows_above(sample, start, extent, outline))
        return start;
    if (!wanted && !axis_first) return start;
    take_header(first, extent, outline);
    outline.header[key].clear();
    return start + 1;
}

}  // namespace kinest::tables
