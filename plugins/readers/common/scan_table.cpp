#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "file_names.hpp"
#include "kinest/toolkit/helpers.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/text.hpp"
#include "scans.hpp"

namespace kinest::readers {
namespace {

using Kind = Signal::Kind;

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
/// A monochromator reports where it stopped, which may miss its mark by this share of a step.
constexpr double wavelength_jitter = 0.2;
/// A transmittance above this is in percent.
constexpr double largest_fraction = 2;

std::string describe(const Scan& scan) {
    return "'" + (scan.name.empty() ? std::string(base_name(scan.file)) : scan.name) + "'";
}

InputError too_large(const Location& where) {
    return {where, "The spectra are past the limit of " + std::to_string(max_table_cells) +
                       " cells or " + std::to_string(max_table_columns) + " wavelengths."};
}

bool is_transmittance(const Scan& scan) {
    return scan.signal.kind == Kind::transmittance ||
           scan.signal.kind == Kind::percent_transmittance;
}

bool is_absorbance(const Scan& scan) { return lower_case(scan.signal.name).starts_with("abs"); }

void convert_to_absorbance(std::vector<Scan>& scans) {
    const auto exceeds_fraction = [](const Scan& scan) {
        return scan.signal.kind == Kind::transmittance &&
               std::ranges::any_of(scan.y, [](double y) { return y > largest_fraction; });
    };
    const bool percent = std::ranges::any_of(scans, exceeds_fraction);
    for (Scan& scan : scans) {
        if (!is_transmittance(scan)) continue;
        const double full = percent || scan.signal.kind == Kind::percent_transmittance ? 100 : 1;
        for (double& y : scan.y) y = y <= 0 ? HUGE_VAL : std::log10(full / y);
        scan.signal = {"Abs"};
    }
}

/// Brings all scans to one signal, and warns where that is not proportional to concentration.
void settle_signal(Scans& scans, const Source& source, const ScanOptions& options) {
    std::vector<Scan>& items = scans.items;
    const bool transmits = std::ranges::any_of(items, is_transmittance);
    const bool mixed = transmits && std::ranges::any_of(items, is_absorbance);
    const bool converts = options.absorbance.is_null() ? mixed : options.absorbance.boolean();
    if (transmits && converts) {
        convert_to_absorbance(items);
        scans.facts.set("converted_from", "transmittance");
    }
    const Signal& signal = items.front().signal;
    for (const Scan& scan : items)
        if (scan.signal.name != signal.name && !(is_absorbance(scan) && is_absorbance(items[0])))
            throw InputError({scan.file}, describe(scan) + " holds " + scan.signal.name + ", but " +
                                              describe(items.front()) + " holds " + signal.name +
                                              ", so they are not one series.");
    if (!signal.name.empty()) scans.facts.set("signal", signal.name);

    const auto warn = [&](const std::string& message) {
        scans.warnings.push_back({"not_absorbance", source.name + ": " + message});
    };
    if (mixed && options.absorbance.is_null())
        warn(
            "some scans are in absorbance and some in transmittance, which was converted. Check "
            R"(that they are one series, and confirm with "reader": {"absorbance": true}.)");
    else if (is_transmittance(items.front()) && options.absorbance.is_null())
        warn(
            "the values are transmittances, which are not proportional to concentration. Convert "
            R"(them with "reader": {"absorbance": true}, or keep them with false.)");
    else if (signal.kind == Kind::nonlinear && options.absorbance != Node(false))
        warn("the values (" + signal.name +
             ") may not be proportional to concentration. Save the spectra as absorbance, or "
             R"(keep them with "reader": {"absorbance": false}.)");
}

/// Makes the axis rise.
void put_in_order(Scan& scan) {
    if (scan.x.front() > scan.x.back()) {
        std::ranges::reverse(scan.x);
        std::ranges::reverse(scan.y);
    }
    if (const auto wrong = std::ranges::adjacent_find(scan.x, std::greater_equal());
        wrong != scan.x.end())
        throw InputError({scan.file}, "The axis of " + describe(scan) +
                                          " repeats or turns back at " + to_text(*wrong, 8) + ".");
}

double jitter_at(const Vector& grid, std::size_t j) {
    if (grid.size() < 2) return 0;
    return wavelength_jitter * (j == 0 ? grid[1] - grid[0] : grid[j] - grid[j - 1]);
}

/// The scan's values on the grid, NaN beyond its ends. False if it has other wavelengths.
bool sample(const Scan& scan, const Vector& grid, Vector& values) {
    values.assign(grid.size(), not_a_number);
    bool same = true;
    std::size_t above = 0;
    for (std::size_t j = 0; j < grid.size(); ++j) {
        const double jitter = jitter_at(grid, j);
        while (above < scan.x.size() && scan.x[above] < grid[j]) ++above;
        const double to_next = above < scan.x.size() ? scan.x[above] - grid[j] : HUGE_VAL;
        const double to_last = above > 0 ? grid[j] - scan.x[above - 1] : HUGE_VAL;
        if (std::min(to_next, to_last) <= jitter) {
            values[j] = scan.y[to_next <= to_last ? above : above - 1];
            continue;
        }
        same = false;
        if (std::isfinite(to_next + to_last))
            values[j] = std::lerp(scan.y[above - 1], scan.y[above], to_last / (to_last + to_next));
    }
    return same && scan.x.size() == grid.size();
}

/// A row for each scan, on the wavelengths of the first.
Matrix stack(const std::vector<Scan>& scans, const Source& source, std::vector<Warning>& warnings) {
    const Vector& grid = scans.front().x;
    Matrix rows(scans.size(), grid.size());
    const Scan* odd = nullptr;
    Vector values;
    for (std::size_t i = 0; i < scans.size(); ++i) {
        if (!sample(scans[i], grid, values) && odd == nullptr) odd = &scans[i];
        for (std::size_t j = 0; j < grid.size(); ++j) rows(i, j) = values[j];
    }
    const auto range = [](const Scan& scan) {
        return describe(scan) + " has " + std::to_string(scan.x.size()) + " wavelengths from " +
               to_text(scan.x.front(), 6) + " to " + to_text(scan.x.back(), 6);
    };
    if (odd != nullptr)
        warnings.push_back({"resampled_spectra",
                            source.name + ": " + range(scans.front()) + ", but " + range(*odd) +
                                ". All were interpolated to those of the first, and are missing "
                                "beyond their ends. Check that they are one series."});
    return rows;
}

DataTable series_of(const Scans& scans, const Source& source, const ScanOptions& options) {
    DataTable table;
    table.reading = scans.facts;
    table.values = stack(scans.items, source, table.warnings);
    for (const double x : scans.items.front().x) table.headers.push_back(exact_text(x));
    table.holds = Source::Use::spectra;
    table.title = scans.items.front().run;
    set_times(scans, source, options, table);
    return table;
}

DataTable references_of(const Scans& scans, const Source& source) {
    DataTable table;
    table.reading = scans.facts;
    table.times = scans.items.front().x;
    const Matrix rows = stack(scans.items, source, table.warnings);
    table.values.reset(rows.columns(), rows.rows());
    for (std::size_t i = 0; i < rows.rows(); ++i) {
        const Scan& scan = scans.items[i];
        table.headers.push_back(rows.rows() == 1 ? scan.signal.name : scan.name);
        for (std::size_t j = 0; j < rows.columns(); ++j) table.values(j, i) = rows(i, j);
    }
    return table;
}

DataTable trace_of(const Scan& scan, const Scans& all) {
    DataTable table;
    table.reading = all.facts;
    table.times = scan.x;
    table.time_header = "Time (" + all.x_unit + ")";
    table.time_unit = all.x_unit;
    table.headers = {scan.signal.name.empty() ? "signal" : scan.signal.name};
    table.values.reset(scan.y.size(), 1);
    std::ranges::copy(scan.y, table.values.data());
    table.holds = Source::Use::values;
    if (all.items.size() > 1) table.title = scan.name.empty() ? base_name(scan.file) : scan.name;
    return table;
}

/// The scans of each cell, in the order in which the cells first appear.
std::vector<Scans> split_runs(Scans all) {
    std::vector<Scan> items = std::move(all.items);
    all.items.clear();
    std::vector<Scans> runs;
    std::map<std::string, std::size_t> places;
    for (Scan& scan : items) {
        const auto [place, added] = places.emplace(scan.run, runs.size());
        if (added) runs.push_back(all);
        runs[place->second].items.push_back(std::move(scan));
    }
    return runs;
}

/// A scan takes as many cells as the first of its run, however few it has in the file.
void require_room(const Scans& scans, const Source& source) {
    const bool traces = seconds_in(scans.x_unit).has_value();
    const bool one_table = source.use == Source::Use::spectrum;
    std::map<std::string, std::size_t> widths;
    std::size_t cells = 0;
    for (const Scan& scan : scans.items)
        cells += widths.emplace(one_table ? "" : scan.run, scan.x.size()).first->second;
    if (!traces && cells > max_table_cells) throw too_large({source.name});
    if ((traces ? scans.items.size() : widths.size()) > max_runs)
        throw InputError({source.name},
                         "There are more than " + std::to_string(max_runs) + " runs.");
}

}  // namespace

void Scans::add(Scan scan, const Location& where) {
    if (scan.y.empty() || scan.x.size() != scan.y.size())
        throw InputError(where, "A scan has " + std::to_string(scan.y.size()) + " values at " +
                                    std::to_string(scan.x.size()) + " points of its axis.");
    if (!all_finite(scan.x)) throw InputError(where, "A scan's axis is not made of numbers.");
    cells_ += scan.y.size();
    if (cells_ > max_table_cells || scan.y.size() > max_table_columns ||
        items.size() >= max_table_columns)
        throw too_large(where);
    items.push_back(std::move(scan));
}

Vector even_axis(double first, double last, std::size_t count) {
    Vector axis(count, first);
    for (std::size_t i = 1; i < count; ++i)
        axis[i] += (last - first) * double(i) / double(count - 1);
    return axis;
}

DataTable with_further(std::vector<DataTable> tables) {
    DataTable first = std::move(tables.front());
    for (std::size_t i = 1; i < tables.size(); ++i) {
        tables[i].place = DataTable::Place::apart;
        first.further.push_back(std::move(tables[i]));
    }
    return first;
}

DataTable table_of(Scans scans, const Source& source, const ScanOptions& options) {
    require_room(scans, source);
    settle_signal(scans, source, options);
    if (!scans.x_unit.empty()) scans.facts.set("axis_unit", scans.x_unit);
    const std::vector<Warning> warnings = std::move(scans.warnings);
    scans.warnings.clear();
    std::vector<DataTable> tables;
    if (seconds_in(scans.x_unit)) {
        if (source.use == Source::Use::spectrum)
            throw InputError({source.name}, "The file holds a trace over time, not a spectrum.");
        for (const Scan& scan : scans.items) tables.push_back(trace_of(scan, scans));
    } else {
        std::ranges::for_each(scans.items, put_in_order);
        if (source.use == Source::Use::spectrum)
            tables.push_back(references_of(scans, source));
        else
            for (const Scans& run : split_runs(std::move(scans)))
                tables.push_back(series_of(run, source, options));
    }
    for (DataTable& table : tables)
        table.warnings.insert(table.warnings.end(), warnings.begin(), warnings.end());
    return with_further(std::move(tables));
}

}  // namespace kinest::readers
