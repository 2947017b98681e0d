#include <algorithm>
#include <cmath>
#include <ctime>
#include <numeric>
#include <set>

#include "file_names.hpp"
#include "kinest/toolkit/delimited.hpp"
#include "kinest/toolkit/labels.hpp"
#include "kinest/toolkit/text.hpp"
#include "scans.hpp"

namespace kinest::readers {
namespace {

/// Stamps are too coarse where they are rounded to more than this share of the time between scans.
constexpr double coarsest_rounding = 0.1;
/// Names give the planned times, so they may miss the stamps by this share of the whole run.
constexpr double slack_of_names = 0.05;

using Texts = std::vector<std::string>;

/// Empty unless each scan has a stamp, and they are not all alike.
Texts stamps_of(const Scans& scans) {
    Texts stamps;
    for (const Scan& scan : scans.items) stamps.push_back(scan.stamp);
    const bool usable = std::ranges::all_of(stamps, is_time_text) &&
                        std::set(stamps.begin(), stamps.end()).size() > 1;
    return usable ? stamps : Texts();
}

Texts names_of(const Scans& scans) {
    std::vector<SourceFile> files;
    for (const Scan& scan : scans.items) files.push_back({scan.file, {}});
    return times_in_names(files);
}

double span_of(const Vector& times) { return std::ranges::max(times) - std::ranges::min(times); }

bool agree(const TimeAxis& stamps, const TimeAxis& names, double rounding) {
    const double unit = seconds_in(names.unit).value_or(1);
    Vector offsets;
    for (std::size_t i = 0; i < stamps.times.size(); ++i)
        offsets.push_back(stamps.times[i] - names.times[i] * unit);
    return span_of(offsets) <= slack_of_names * span_of(stamps.times) + rounding;
}

double median_step(Vector times) {
    std::ranges::sort(times);
    std::adjacent_difference(times.begin(), times.end(), times.begin());
    std::sort(times.begin() + 1, times.end());
    return times[(times.size() + 1) / 2];
}

void take(TimeAxis axis, const char* origin, DataTable& table) {
    table.times = std::move(axis.times);
    table.clock = axis.clock;
    table.time_unit = axis.unit;
    table.untimed = false;
    table.reading.set("times_from", origin);
}

/// Stamps come before names, unless they are coarse and the names bear them out.
void choose_times(const Scans& scans, const Source& source, const ScanOptions& options,
                  DataTable& table) {
    TableOptions dates;
    dates.date_order = options.date_order;
    const bool trusted =
        options.times_from == "stamps" || (options.times_from == "auto" && !scans.stamps_doubtful);
    const Texts stamps = trusted ? stamps_of(scans) : Texts();
    const Texts names = options.times_from != "stamps" ? names_of(scans) : Texts();
    if (stamps.empty() || (scans.names_first && !names.empty())) {
        if (!names.empty()) take(read_times(names, dates, {source.name}), "the file names", table);
        return;
    }
    TimeAxis stamped = read_times(stamps, dates, {source.name});
    const bool coarse = scans.stamp_rounding > coarsest_rounding * median_step(stamped.times);
    if (!names.empty()) {
        TimeAxis named = read_times(names, dates, {source.name});
        const bool consistent = agree(stamped, named, scans.stamp_rounding);
        if (consistent && coarse) return take(std::move(named), "the file names", table);
        if (!consistent)
            table.warnings.push_back(
                {"ambiguous_file",
                 source.name + ": the times are the files' own stamps, but their names give "
                               "others, as with samples that were measured later. Choose with "
                               R"("reader": {"times_from": "names"} or "stamps".)"});
    }
    if (coarse && options.times_from == "auto")
        table.warnings.push_back(
            {"ambiguous_file", source.name + ": the time stamps are rounded to " +
                                   to_text(scans.stamp_rounding) +
                                   " s, which is coarse for these spectra. Give the reader's "
                                   R"("interval" or "times", or accept them with )"
                                   R"("reader": {"times_from": "stamps"}.)"});
    take(std::move(stamped), "the time stamps", table);
}

}  // namespace

std::string stamp_of(double seconds) {
    constexpr double year_2286 = 1e10;
    if (!(seconds > 0 && seconds < year_2286)) return "";
    const auto whole = std::time_t(seconds);
    std::tm parts{};
    std::string text(sizeof "2024-03-14 09:30:00", '\0');
    text.resize(std::strftime(text.data(), text.size(), "%F %T", gmtime_r(&whole, &parts)));
    return text;
}

void set_times(const Scans& scans, const Source& source, const ScanOptions& options,
               DataTable& table) {
    table.untimed = true;
    table.times.resize(scans.items.size());
    std::iota(table.times.begin(), table.times.end(), 0);
    if (source.times_given || scans.items.size() == 1) return;

    Vector own;
    for (const Scan& scan : scans.items)
        if (scan.time && std::isfinite(*scan.time)) own.push_back(*scan.time);
    if (options.times_from == "auto" && own.size() == scans.items.size() && span_of(own) > 0)
        return take({std::move(own), DataTable::Clock::none, scans.time_unit}, "the file", table);

    choose_times(scans, source, options, table);
    if (table.untimed && options.times_from != "auto")
        throw InputError({source.name},
                         "Not every spectrum has a time of its own in the " + options.times_from +
                             R"(. Give the reader's "interval" or "times" instead.)");
    if (table.untimed && !stamps_of(scans).empty())
        throw InputError(
            {source.name},
            "The spectra have time stamps, but in this format those are often of the export. If "
            R"(they are of the measurement, set "reader": {"times_from": "stamps"}. Else give )"
            R"(the reader's "interval" or "times".)");
}

}  // namespace kinest::readers
