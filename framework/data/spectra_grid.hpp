#pragma once

#include <vector>

#include "framework/data/table_files.hpp"

namespace kinest {

/// Spectra on their way from a table to a block. Both axes ascend.
struct SpectraGrid {
    Vector times;
    Vector wavelengths;
    /// Times x wavelengths, NaN where missing.
    Matrix absorbance;
    /// Known spectra x wavelengths, NaN where they do not reach.
    Matrix known;
    bool sign_free = false;
    bool smoothed = false;
    /// See SpectraBlock::shaping.
    std::string shaping;

    /// The indices are distinct. The matrices are rearranged in place where their size stays.
    void keep_times(const std::vector<std::size_t>& rows);
    void keep_wavelengths(const std::vector<std::size_t>& columns);

    /// Drops the times and wavelengths with no measured cell. Returns how many cells still miss.
    std::size_t drop_empty();
};

/// The spectra in a table, sorted, with saturated cells made missing and counted in `reading`.
/// Takes the table's values.
SpectraGrid make_grid(FileTable& table, TableFiles& files);

/// One spectrum as a file gives it. Wavelengths ascend strictly.
struct ReferenceSpectrum {
    std::string file;
    Vector wavelengths;
    Vector values;

    /// By linear interpolation; NaN beyond the ends.
    [[nodiscard]] Vector on(const Vector& grid) const;
};

/// `entry` is a path, or has a `file`. Of several columns, `column` or else `name` is taken.
ReferenceSpectrum read_reference(const Node& entry, const std::string& name, TableFiles& files);

}  // namespace kinest
