#pragma once

#include <vector>

#include "records.hpp"

namespace kinest::tables {

enum class CellKind { missing, number, time, text };

CellKind kind_of(std::string_view cell);

inline bool is_numeric(CellKind kind) { return kind == CellKind::number || kind == CellKind::time; }

/// One of the first rows of a file, from which its layout is told.
struct SampleRow {
    /// Reads on from this row.
    Records from;
    Record record;
    bool comment = false;
    /// Without the empty ones at the end, nor a comment's mark.
    Cells cells;
    std::vector<CellKind> kinds;
    /// With the empty ones at the end.
    std::size_t written = 0;

    [[nodiscard]] std::string_view cell(std::size_t i) const {
        return i < cells.size() ? cells[i] : "";
    }
    [[nodiscard]] CellKind kind(std::size_t i) const {
        return i < kinds.size() ? kinds[i] : CellKind::missing;
    }
    /// The number of cells of a kind, apart from that in column `except`.
    [[nodiscard]] std::size_t count(CellKind wanted, std::size_t except) const;
    /// The same for numbers and times together.
    [[nodiscard]] std::size_t numerics(std::size_t except) const {
        return count(CellKind::number, except) + count(CellKind::time, except);
    }
    /// Whether the row has a time in column `key`, and a value.
    [[nodiscard]] bool is_data(std::size_t key) const {
        return !comment && is_numeric(kind(key)) && count(CellKind::number, key) > 0;
    }
};

using Sample = std::vector<SampleRow>;

/// The rows that are not blank, until enough rows of numbers have been seen.
Sample take_sample(Records records, char delimiter, const std::string& file);

}  // namespace kinest::tables
