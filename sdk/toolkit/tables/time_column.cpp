// A column is time by its heading or by the form of its cells. The first column serves only where
// nothing says otherwise.
#include "kinest/toolkit/headings.hpp"
#include "kinest/toolkit/labels.hpp"
#include "moments.hpp"
#include "outline.hpp"

namespace kinest::tables {
namespace {

/// Numbers above this are stamps in seconds since 1970.
constexpr double least_epoch = 1e9;
constexpr std::size_t most_columns_searched = 10'000;

/// Whether times follow in that column, allowing for rows of units and of replicates.
bool heads_times(const Sample& sample, std::size_t row, std::size_t column) {
    constexpr std::size_t rows_to_look_at = 4;
    std::size_t rows = 0, times = 0;
    for (std::size_t i = row + 1; i < sample.size() && rows < rows_to_look_at; ++i) {
        if (sample[i].comment) continue;
        if (times == 0 && rows > 0 && names_time(sample[i].cell(column))) return false;
        ++rows;
        times += std::size_t(sample[i].is_data(column));
    }
    return times >= std::min<std::size_t>(2, rows) && times > 0;
}

/// From the least to the most likely to be the time of the reaction.
enum class Likeness { constant, stamp, count, lesser, elapsed };

Likeness likeness_of(const Sample& sample, std::size_t row, std::size_t column) {
    constexpr double first_day = 36'526, last_day = 54'789;  // The years 2000 to 2050.
    std::size_t start = row + 1;
    while (start + 1 < sample.size() && !sample[start].is_data(column)) ++start;
    std::size_t end = start;
    while (end + 1 < sample.size() && sample[end + 1].is_data(column)) ++end;
    const std::string_view first = sample[start].cell(column);
    if (end > start &&
        std::all_of(sample.begin() + std::ptrdiff_t(start),
                    sample.begin() + std::ptrdiff_t(end) + 1,
                    [&](const SampleRow& each) { return each.cell(column) == first; }))
        return Likeness::constant;
    const std::string heading = lower_case(sample[row].cell(column));
    const auto moment = read_moment(first);
    if (heading.starts_with("rel") || heading.starts_with("elapsed") ||
        (moment && moment->unit > 0))
        return Likeness::elapsed;
    const double number = read_either_number(first).value_or(least_epoch);
    if (number >= least_epoch ||
        (number > first_day && number < last_day && !has_time_unit(heading)))
        return Likeness::stamp;
    const bool counts = heading.find("point") != none || heading.find("step") != none ||
                        heading.find("punkt") != none;
    if (counts && !has_time_unit(heading)) return Likeness::count;
    return names_lesser_time(sample[row].cell(column)) ? Likeness::lesser : Likeness::elapsed;
}

/// A column with times below a heading that passes `test`, in the last row that has one.
template <class Test>
std::size_t headed_column(const Sample& sample, Test test) {
    for (std::size_t i = sample.size(); i-- > 0;) {
        const SampleRow& row = sample[i];
        if (row.comment || is_numeric(row.kind(0))) continue;
        std::size_t found = none;
        Likeness best = Likeness::constant;
        for (std::size_t j = 0; j < std::min(row.cells.size(), most_columns_searched); ++j) {
            if (row.kinds[j] != CellKind::text || !test(row, j) || !heads_times(sample, i, j))
                continue;
            const Likeness likeness = likeness_of(sample, i, j);
            if (likeness == Likeness::elapsed) return j;
            if (found == none || likeness > best) found = j;
            best = std::max(best, likeness);
        }
        if (found != none) return found;
    }
    return none;
}

/// A table need not begin in a sheet's first column.
std::size_t first_column(const Sample& sample) {
    std::size_t first = none;
    for (const SampleRow& row : sample)
        if (!row.comment && row.numerics(none) >= 2)
            first = std::min(
                first, std::size_t(std::ranges::find_if_not(row.cells, &std::string_view::empty) -
                                   row.cells.begin()));
    return first == none ? 0 : first;
}

/// Whether the headings after a spectral axis, such as "Time 1" and "Time 2", name its spectra.
bool names_spectra(const Sample& sample, std::size_t first) {
    bool spectral = false, several_times = false;
    for (const SampleRow& row : sample) {
        if (row.comment) continue;
        if (row.is_data(first)) break;
        spectral = spectral || (names_wavelength(row.cell(first)) && row.cells.size() > first + 2);
        several_times = several_times || (names_time(row.cell(first + 1)) &&
                                          names_time(row.cell(row.cells.size() - 1)) &&
                                          row.cells.size() > first + 2);
    }
    return spectral && several_times;
}

bool names_measurement(std::string_view heading) {
    return std::ranges::any_of(words_of(heading), [](const std::string& word) {
        return is_one_of(
            word, {"conc", "concentration", "abs", "absorbance", "area", "height", "intensity",
                   "conversion", "yield", "mass", "volume", "pressure", "amount", "signal"});
    });
}

/// Whether a heading says that its column holds something else than times.
bool says_otherwise(std::string_view heading) {
    if (heading.empty() || names_time(heading) || has_time_unit(heading)) return false;
    const Label label = split_label(heading);
    // A capital T alone may be either, and "[A]" is a concentration.
    if (label.name == "T" && label.unit.empty()) return false;
    return names_counter(heading) || names_retention(heading) || names_temperature(heading) ||
           lower_case(heading) == "ph" || (is_unit(label.unit) && label.unit != "-") ||
           (label.name.starts_with('[') && label.name.ends_with(']') &&
            !seconds_in(label.name.substr(1, label.name.size() - 2))) ||
           names_function(heading) || names_measurement(heading);
}

/// The first column of clock times, dates or cells such as "5 min".
std::size_t column_by_form(const Sample& sample) {
    for (std::size_t i = 0; i + 1 < sample.size(); ++i)
        for (std::size_t j = 0; j < std::min(sample[i].cells.size(), most_columns_searched); ++j)
            if (sample[i].is_data(j) && sample[i + 1].is_data(j) &&
                sample[i].kinds[j] == CellKind::time && sample[i + 1].kind(j) == CellKind::time &&
                sample[i].cell(j) != sample.back().cell(j))
                return j;
    return none;
}

/// Whether the first column counts, labels or measures, so that the times are elsewhere.
bool first_is_no_time(const Sample& sample, std::size_t first) {
    std::size_t start = 0;
    while (start < sample.size() && !sample[start].is_data(first)) ++start;
    if (start == sample.size()) return true;
    if (sample[start].kind(first) == CellKind::time) return false;
    if (start == 0 || has_time_unit(sample[start - 1].cell(first))) return false;
    bool counts = true;
    for (std::size_t i = start; i < sample.size() && sample[i].is_data(first); ++i)
        counts = counts && sample[i].cell(first) == std::to_string(i - start + 1);
    return counts || says_otherwise(sample[start - 1].cell(first));
}

bool is_peak_header(const SampleRow& row) {
    bool area = false, height = false, retention = false, time = false, peak = false;
    for (const std::string_view cell : row.cells) {
        const std::vector<std::string> words = words_of(cell);
        if (words.empty()) continue;
        area = area || std::ranges::count(words, "area") > 0;
        height = height || std::ranges::count(words, "height") > 0;
        peak = peak || (words.front() == "peak" && names_counter(cell));
        retention = retention || names_retention(cell);
        time = time || (names_time(cell) && !is_one_of(words.front(), {"i", "f", "start", "end"}));
    }
    return retention ? (area || height) && !time : peak && area && height;
}

/// The chromatogram under a peak table has retention times too, so neither is kinetics.
void refuse_peak_table(const Sample& sample, const std::string& file) {
    for (const SampleRow& row : sample)
        if (row.numerics(none) == 0 && is_peak_header(row))
            throw InputError({file, row.record.line},
                             "This is the peak table of a single injection: its times are "
                             "retention times, not times of the reaction. Make a table with a row "
                             "for each sample, its reaction time, and a column for each compound.");
}

std::size_t named_column(const Sample& sample, const std::string& heading,
                         const std::string& file) {
    const std::string name = lower_case(heading);
    const std::size_t key = headed_column(sample, [&](const SampleRow& row, std::size_t j) {
        const std::string_view cell = row.cell(j);
        return lower_case(cell) == name || lower_case(split_label(cell).name) == name;
    });
    if (key != none) return key;
    throw InputError({file}, "No column of times is headed " + quoted(heading) + ".");
}

/// Along a tubular reactor, these take the place of time.
bool names_coordinate(std::string_view heading) {
    return is_one_of(lower_case(split_label(heading).name),
                     {"z", "x", "l", "length", "distance", "position", "w/f", "reactor volume"});
}

Vector first_keys(const Outline& outline) {
    Vector keys;
    for (const SampleRow& row : outline.rows)
        if (const auto key = read_either_number(row.cell(outline.key))) keys.push_back(*key);
    return keys;
}

/// Sampling times begin at 0, and a count that does goes up by 1.
bool is_like_sampling(const Vector& keys) {
    return keys.size() > 2 && keys.front() == 0 && std::ranges::is_sorted(keys) &&
           keys.back() > double(keys.size());
}

/// Whether the columns are headed by wavelengths, so that the corner may speak of all cells.
bool heads_spectra(const Outline& outline) {
    return outline.columns.size() > 2 && !outline.header.empty() &&
           read_either_number(outline.header[outline.columns.front()]);
}

/// Whether the first numbers speak against times, where no heading speaks for them.
bool is_doubtful(const Outline& outline, const Vector& keys) {
    if (keys.size() < 3) return false;
    if (std::ranges::is_sorted(keys, std::greater()) && keys.front() > keys.back()) return true;
    if (outline.header.empty()) return false;
    return counts_up(keys) ||
           (!outline.corner().empty() && keys.front() != 0 && !heads_spectra(outline));
}

}  // namespace

bool counts_up(const Vector& numbers) {
    for (std::size_t i = 1; i < numbers.size(); ++i)
        if (numbers[i] != numbers[i - 1] + 1) return false;
    return numbers.size() > 2 && (numbers.front() == 0 || numbers.front() == 1);
}

std::size_t find_key(const Sample& sample, const TableOptions& options, Source::Use use,
                     const std::string& file) {
    if (options.time_column.is_number()) return std::size_t(options.time_column.number()) - 1;
    if (options.time_column.is_text())
        return named_column(sample, options.time_column.text(), file);
    const std::size_t first = first_column(sample);
    if (use == Source::Use::spectrum || options.time == "across" || names_spectra(sample, first))
        return first;
    const bool elsewhere = first_is_no_time(sample, first);
    const std::size_t by_form = elsewhere ? column_by_form(sample) : none;
    if (by_form == none && (sample.empty() || sample.back().kind(first) != CellKind::time))
        refuse_peak_table(sample, file);
    const auto is_named = [](const SampleRow& row, std::size_t j) {
        return names_time(row.cell(j));
    };
    const auto has_unit = [&](const SampleRow& row, std::size_t j) {
        return (elsewhere || row.cell(0).empty()) && has_time_unit(row.cell(j));
    };
    const auto is_date = [&](const SampleRow& row, std::size_t j) {
        return elsewhere && names_date(row.cell(j));
    };
    if (const std::size_t key = headed_column(sample, is_named); key != none) return key;
    if (const std::size_t key = headed_column(sample, has_unit); key != none) return key;
    if (by_form != none) return by_form;
    const std::size_t dates = headed_column(sample, is_date);
    return dates != none ? dates : first;
}

void require_time_evidence(const Outline& outline, const TableOptions& options,
                           std::vector<Warning>& warnings) {
    if (!options.time_column.is_null() || options.time == "down" ||
        outline.rows.front().kind(outline.key) == CellKind::time)
        return;
    const Location where{outline.file, outline.header_line};
    const std::string corner = outline.corner();
    if (names_time(corner) || has_time_unit(corner)) return;
    for (std::size_t j = 0; j < outline.key && !outline.header.empty(); ++j)
        if (names_time(outline.header[j]))
            throw InputError(where, "The column " + quoted(outline.header[j]) + " holds no times.");
    if (names_wavelength(corner) || names_date(corner)) return;
    const Vector keys = first_keys(outline);
    const bool contrary =
        says_otherwise(corner) && !(names_measurement(corner) && heads_spectra(outline) &&
                                    !keys.empty() && keys.front() == 0);
    if (!contrary && !is_doubtful(outline, keys)) return;
    if (!contrary || (names_counter(corner) && is_like_sampling(keys)) ||
        names_coordinate(corner)) {
        warnings.push_back(
            {"ambiguous_file",
             outline.file + ": no column is headed as time, so " +
                 (corner.empty() ? "column " + std::to_string(outline.key + 1) : quoted(corner)) +
                 " was taken for it. If it holds the times, confirm this with " +
                 option_text("time_column", std::to_string(outline.key + 1)) + "."});
        return;
    }
    throw InputError(where, "No column is headed as time, and " + quoted(corner) +
                                " is something else. Head the column of times 'Time', or name it "
                                "with the reader's \"time_column\". If the file has no times, give "
                                "the step between its rows as the reader's \"interval\", or a "
                                "list as its \"times\".");
}

}  // namespace kinest::tables
