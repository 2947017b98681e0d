#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "kinest/toolkit/labels.hpp"
#include "scan_reader.hpp"
#include "text_grid.hpp"

// A line of sample names, a line of headings, and a pair of columns for each scan. After an empty
// line may follow a log for each scan, in the same order.
namespace kinest::readers {
namespace {

constexpr std::size_t name_row = 0, heading_row = 1;

std::optional<Signal> signal_of(std::string_view heading) {
    const std::string name(heading);
    if (heading == "%T") return Signal{name, Signal::Kind::percent_transmittance};
    if (heading == "%R") return Signal{name, Signal::Kind::nonlinear};
    for (const char* linear : {"Abs", "Absorptivity", "F(R)", "Log(1/R)", "Intensity (a.u.)"})
        if (heading == linear) return Signal{name};
    return std::nullopt;
}

bool is_axis(std::string_view heading) {
    return heading.starts_with("Wavelength (") || heading.starts_with("Wavenumber (") ||
           heading.starts_with("Time (") || heading.starts_with("Temperature (");
}

/// The first row of the log: words after an empty line, or the first sample's name alone.
std::size_t end_of_numbers(const TextGrid& grid) {
    const auto begins_log = [&](std::size_t row) {
        const Cells& cells = grid[row];
        const std::size_t first = cells.first();
        if (cells.size() == 1 && cells[0] == grid[name_row][0]) return true;
        return !cells.empty() && grid[row - 1].empty() &&
               !(number_in(cells[first]) && number_in(cells[first + 1]));
    };
    std::size_t row = heading_row + 1;
    while (row < grid.size() && !begins_log(row)) ++row;
    return row;
}

std::vector<Scan> read_pairs(const TextGrid& grid, std::size_t end) {
    const Cells& headings = grid[heading_row];
    std::vector<Scan> scans;
    for (std::size_t j = 0; j < headings.size(); j += 2) {
        const auto signal = signal_of(headings[j + 1]);
        if (headings[j] != headings[0] || !signal)
            throw InputError(
                grid.at(heading_row),
                "The columns " + shown(headings[j]) + " and " + shown(headings[j + 1]) +
                    " are not like the first pair. Export one kind of scan at a time, or "
                    R"(read an edited table with "reader": "table".)");
        scans.push_back({.signal = *signal, .name = std::string(grid[name_row][j])});
    }
    for (std::size_t row = heading_row + 1; row < end; ++row) {
        const Cells& cells = grid[row];
        if (cells.size() > 2 * scans.size())
            throw InputError(grid.at(row),
                             "This line has more cells than the headings. If commas are both "
                             "delimiter and decimal mark, export again with a decimal point.");
        for (std::size_t j = 0; j < cells.size(); j += 2) {
            if (cells[j].empty() && cells[j + 1].empty()) continue;
            const auto x = number_in(cells[j]), y = number_in(cells[j + 1]);
            if (!x || (!y && !is_gap(cells[j + 1])))
                throw InputError(grid.at(row), shown(cells[x ? j + 1 : j]) + " is not a number.");
            scans[j / 2].x.push_back(*x);
            scans[j / 2].y.push_back(y.value_or(std::numeric_limits<double>::quiet_NaN()));
        }
    }
    return scans;
}

void read_logs(const TextGrid& grid, std::size_t first, std::vector<Scan>& scans) {
    constexpr std::string_view collected = "Collection Time";
    std::vector<Scan> logs;
    for (std::size_t row = first; row < grid.size(); ++row) {
        const Cells& cells = grid[row];
        if (cells[0].starts_with(collected)) {
            std::string_view stamp = cells[0].substr(collected.size());
            stamp.remove_prefix(std::min(stamp.find_first_not_of(": "), stamp.size()));
            logs.push_back(
                {.stamp = std::string(trim(std::string(stamp) + " " + std::string(cells[1])))});
            if (logs.size() > scans.size()) return;
        } else if (cells[0] == "[Time]" && !logs.empty()) {
            logs.back().time = number_in(cells[1]);
        }
    }
    if (logs.size() != scans.size()) return;
    for (std::size_t i = 0; i < logs.size(); ++i) {
        scans[i].stamp = logs[i].stamp;
        scans[i].time = logs[i].time;
    }
}

/// Scanning kinetics in a cell changer names its scans "first_1", "second_1", "first_2" and so on.
void name_cells(std::vector<Scan>& scans) {
    std::map<std::string, int> counts;
    const auto cell_of = [](const Scan& scan) { return scan.name.substr(0, scan.name.rfind('_')); };
    for (const Scan& scan : scans) {
        const std::string cell = cell_of(scan);
        if (scan.name != cell + "_" + std::to_string(++counts[cell])) return;
    }
    if (counts.size() < 2 || counts.size() == scans.size()) return;
    for (Scan& scan : scans) scan.run = cell_of(scan);
}

/// The log gives "[Time]" no unit, so it is told from the time stamps. Empty where they cannot.
std::string unit_of_log(const std::vector<Scan>& scans, const ScanOptions& options) {
    const Scan &first = scans.front(), &last = scans.back();
    if (!first.time || !last.time) return "";
    TableOptions dates;
    dates.date_order = options.date_order;
    Vector stamps;
    if (!Faults().attempt([&] { stamps = read_times({first.stamp, last.stamp}, dates, {}).times; }))
        return "";
    // Wide, since the stamps are whole seconds and the units are a factor of 60 apart.
    constexpr double widest_ratio = 2;
    for (const char* unit : {"min", "s"}) {
        const double ratio =
            (stamps[1] - stamps[0]) / (*last.time - *first.time) / *seconds_in(unit);
        if (ratio > 1 / widest_ratio && ratio < widest_ratio) return unit;
    }
    return "";
}

class CaryReader final : public ScanReader {
public:
    CaryReader() : ScanReader("of Cary's CSV export") {}

private:
    [[nodiscard]] bool has_format(std::string_view bytes) const override {
        // The names of many scans are longer than what first_lines() looks at.
        const std::size_t second = bytes.find_first_of("\r\n");
        if (second == bytes.npos) return false;
        const bool wide = bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF");
        constexpr std::size_t longest_heading = 256;
        const DecodedText head(bytes.substr(0, (second + longest_heading) & ~std::size_t(wide)));
        std::string_view rest = head.text();
        const std::string_view names = take_line(rest), line = take_line(rest);
        const char delimiter = delimiter_of(line);
        const Cells headings(line, delimiter);
        return is_axis(headings[0]) && signal_of(headings[1]) && holds(names, {&delimiter, 1}) &&
               Cells(names, delimiter)[1].empty() && (headings.size() == 2 || is_axis(headings[2]));
    }

    [[nodiscard]] Scans read_file(const SourceFile& file) const override {
        const TextGrid grid(file);
        if (grid.size() <= heading_row + 1 || !is_axis(grid[heading_row][0]))
            throw InputError({file.name}, "The file holds no scan.");
        if (grid[heading_row][0].starts_with("Temperature"))
            throw InputError(grid.at(heading_row),
                             "This is a Cary scan over temperature. Kinetics need times.");
        const std::size_t end = end_of_numbers(grid);
        std::vector<Scan> pairs = read_pairs(grid, end);
        read_logs(grid, end, pairs);

        Scans scans;
        scans.names_first = true;
        scans.x_unit = split_label(grid[heading_row][0]).unit;
        const std::size_t baselines = std::erase_if(
            pairs, [](const Scan& scan) { return scan.name.starts_with("Baseline "); });
        if (baselines > 0) scans.facts.set("baselines_left_out", baselines);
        std::erase_if(pairs, [](const Scan& scan) { return scan.y.empty(); });
        if (pairs.empty()) return scans;
        name_cells(pairs);
        if (pairs.size() > 1) settle_log_times(pairs, file, scans);
        for (Scan& scan : pairs) scans.add(std::move(scan), {file.name});
        return scans;
    }

    void settle_log_times(std::vector<Scan>& pairs, const SourceFile& file, Scans& scans) const {
        scans.time_unit = unit_of_log(pairs, options());
        if (!scans.time_unit.empty() || !pairs.front().time || seconds_in(scans.x_unit)) return;
        if (pairs.front().stamp != pairs.back().stamp) {
            for (Scan& scan : pairs) scan.time.reset();
            return;
        }
        scans.warnings.push_back(
            {"assumed_unit", file.name +
                                 ": the times in its '[Time]' lines have no unit, and count "
                                 "in the study's. Cary usually writes minutes: set the "
                                 R"(block's "time_unit".)"});
    }
};

}  // namespace
}  // namespace kinest::readers

KINEST_PLUGIN(kinest::readers::CaryReader, "cary",
              "The CSV export of Cary spectrometers: scans, or kinetics with a run for each cell")
