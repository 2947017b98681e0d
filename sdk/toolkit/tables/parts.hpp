#pragma once

#include <string>
#include <vector>

#include "kinest/toolkit/delimited.hpp"
#include "records.hpp"

// How one text holds several tables: under each other, or side by side.
namespace kinest::tables {

/// The lines of one table among several that stand under each other.
struct Section {
    /// From its titles on.
    int first_line = 0;
    int first_data_line = 0;
    /// Empty where it has only a title, and the header of the table above holds for it too.
    std::string_view header;
    /// False where that header names no axis, as a calibration's does not.
    bool has_axis = true;
};

/// At most this many tables are looked for in one text.
inline constexpr std::size_t most_tables = 2000;

/// Empty, or two or more sections. A table ends where another header follows, or a title after
/// which the times begin again.
std::vector<Section> find_sections(Records records, char delimiter, const std::string& file);

/// The columns of one table among several side by side, as a text with the same lines.
struct Band {
    std::string text;
    char delimiter = ',';
    /// Its first column and its column of times in the whole, from 0.
    std::size_t first_column = 0, key = 0;
    /// Of its times.
    std::string heading;
};

/// Empty, or two or more bands, each with its own column of times.
std::vector<Band> cut_into_bands(const Records& records, char delimiter, const std::string& file);

}  // namespace kinest::tables
