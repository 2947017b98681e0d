#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "kinest/matrix.hpp"
#include "kinest/plugin.hpp"

namespace kinest {

/// The most bytes in a file, in a folder, or in a part of an archive once unpacked.
inline constexpr std::size_t max_file_bytes = std::size_t(512) << 20;
/// The most cells in a table, empty ones included.
inline constexpr std::size_t max_table_cells = 50'000'000;
inline constexpr std::size_t max_table_rows = 5'000'000;
inline constexpr std::size_t max_table_columns = 1'000'000;
inline constexpr std::size_t max_folder_files = 100'000;

struct SourceFile {
    /// For messages.
    std::string name;
    std::string_view bytes;
};

/// What is to be read: one file, or the files of a folder in order of name. Never empty.
struct Source {
    /// What the host will use the table for. A reader needs it only where a layout is ambiguous.
    enum class Use {
        unknown,
        spectra,
        values,
        /// One spectrum: wavelengths take the place of times.
        spectrum
    };

    std::string name;
    bool is_folder = false;
    std::vector<SourceFile> files;
    Use use = Use::unknown;
    /// The most threads to read with.
    std::size_t threads = 1;
    /// The host will choose among the runs, so DataTable::further should hold even those tables
    /// that are costly to read, such as a workbook's other sheets.
    bool all_tables = false;
    /// The study gives the times, by `interval` or `times`, so the file need not.
    bool times_given = false;
};

/// Measurements with time down the rows, in the file's own order and units.
struct DataTable {
    enum class Clock {
        /// Plain numbers, in `time_unit` or in the unit that `time_header` gives.
        none,
        /// Seconds, from h:m:s.
        elapsed,
        /// Seconds since 1970, from date-times.
        dated
    };

    Vector times;
    Clock clock = Clock::none;
    /// Such as "Time (min)". May be empty.
    std::string time_header;
    /// Where the format itself settles it; else empty.
    std::string time_unit;
    /// Names or wavelengths as written, one per column. Empty where the file has no header.
    std::vector<std::string> headers;
    /// Times x columns, NaN where missing and infinite where off the instrument's scale.
    Matrix values;
    /// For each column, its first cell that is no number; a fault only if the column is used.
    /// May be empty, and so may each message.
    std::vector<Fault> unreadable;
    /// The line of each time, for messages. May be empty.
    std::vector<int> lines;
    /// How it was read, as an object of short facts: encoding, delimiter, layout and so on.
    Node reading;
    std::vector<Warning> warnings;

    // A reader may leave all that follows as it is.

    /// The file has no times, and `times` counts the rows from 0. The host then asks the study for
    /// them, unless there is only one row.
    bool untimed = false;
    /// `values` or `spectra`, where the format settles it.
    Source::Use holds = Source::Use::unknown;

    /// A cell of `values` that is no plain number, as written.
    struct Word {
        std::size_t row = 0, column = 0;
        std::string text;
    };
    /// A column of words may label the runs.
    std::vector<Word> words;
    /// Empty, or like `values`: the deviation in a cell such as "0.82 ± 0.03", else NaN.
    Matrix deviations;
    /// Empty, or like `values`: the limit in a cell such as "<0.1", infinite for one such as
    /// "<LOD", else NaN. The value of such a cell is NaN.
    Matrix limits;
    /// Empty, or for each column the heading above its own, which it may share with others.
    std::vector<std::string> groups;
    /// This many of the last columns stand before the times in the file.
    std::size_t columns_before_time = 0;
    /// The lines above the table, which may name its run and give its temperature.
    std::vector<std::string> notes;

    /// Where a table stands, as seen from the one before it.
    enum class Place {
        below,
        beside,
        /// On another sheet, or a run by the format's own account. Never pooled unasked.
        apart
    };
    Place place = Place::below;
    /// The name that the format gives to this table among several, such as its sheet's.
    std::string title;
    /// Why this one of several tables cannot be read; an error only if it is used.
    std::vector<Fault> faults;
    /// The file's other tables, each with its own times. A block's `run` chooses among them all.
    std::vector<DataTable> further;
};

class Reader : public Plugin {
public:
    static constexpr const char* kind = "reader";

    enum class Match {
        no,
        /// This reader is used unless another one is certain.
        possible,
        /// No further reader is loaded or asked.
        certain
    };

    /// A quick look at the content. Does not throw.
    [[nodiscard]] virtual Match recognise(const Source& source) const = 0;

    /// Throws InputError, which names the line and, where there is one, the option that helps.
    [[nodiscard]] virtual DataTable read(const Source& source) const = 0;
};

}  // namespace kinest
