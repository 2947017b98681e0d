#pragma once

#include <optional>
#include <string>
#include <vector>

#include "kinest/reader.hpp"

// What the formats of spectrometers have in common, and how it becomes a table.
namespace kinest::readers {

/// The most cells, plates or wavelengths of a plate in one file.
inline constexpr std::size_t max_runs = 10'000;
/// Names are cut to this, since one may be copied to each scan or run.
inline constexpr std::size_t max_name_bytes = 1024;

/// What a scan's values are, as far as Beer's law cares.
struct Signal {
    enum class Kind {
        /// Taken to be proportional to concentration.
        linear,
        /// As a fraction or in percent; the values tell which.
        transmittance,
        percent_transmittance,
        /// Such as reflectance, or a single beam.
        nonlinear
    };
    /// In the file's own words.
    std::string name;
    Kind kind = Kind::linear;
};

/// One spectrum, or one trace over time.
struct Scan {
    Vector x, y;
    Signal signal;
    /// The sample's name.
    std::string name;
    /// The cell that it belongs to, where the file has several.
    std::string run;
    /// Since the start, in `Scans::time_unit`.
    std::optional<double> time;
    /// The date and time of day, as read_times() takes them.
    std::string stamp;
    /// For messages. ScanReader fills it in.
    std::string file;
};

struct Scans {
    std::vector<Scan> items;
    /// Where this is a unit of time, the scans are traces.
    std::string x_unit;
    std::string time_unit;
    /// The seconds to which the stamps are rounded.
    double stamp_rounding = 1;
    /// The format's writers often stamp a file when they export it, not when it was measured.
    bool stamps_doubtful = false;
    /// Where the names of a folder's files give times, those count and not the stamps.
    bool names_first = false;
    /// For DataTable::reading.
    Node facts;
    std::vector<Warning> warnings;

    /// Throws InputError once the scans are past the limits of a table.
    void add(Scan scan, const Location& where);

private:
    std::size_t cells_ = 0;
};

/// `count` evenly spaced values.
Vector even_axis(double first, double last, std::size_t count);

/// Seconds since 1970, as a stamp.
std::string stamp_of(double seconds);

struct ScanOptions {
    std::string pattern;
    std::string times_from = "auto";
    std::string date_order = "auto";
    /// Null, or a boolean.
    Node absorbance;
};

/// Gives a table with a row for each scan its times, or marks it as untimed.
void set_times(const Scans& scans, const Source& source, const ScanOptions& options,
               DataTable& table);

/// A row for each spectrum, with other cells in `further`. For Source::Use::spectrum, a column for
/// each. Traces are a table each.
DataTable table_of(Scans scans, const Source& source, const ScanOptions& options);

/// The first table, with the others as runs apart from it.
DataTable with_further(std::vector<DataTable> tables);

}  // namespace kinest::readers
