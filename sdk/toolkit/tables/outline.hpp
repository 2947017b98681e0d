#pragma once

#include <string>
#include <vector>

#include "cells.hpp"
#include "kinest/toolkit/delimited.hpp"
#include "sample.hpp"

namespace kinest::tables {

/// Where a table stands in its file, and what heads it.
struct Outline {
    std::string file;
    Dialect dialect;
    /// Reads from the first data row.
    Records body{"", false};
    int first_data_line = 0;
    /// The column that holds times, or whatever else runs down the rows.
    std::size_t key = 0;
    /// The column before the key holds the date of its clock time.
    bool date_before_key = false;
    /// The key column holds names, and the header times.
    bool named_rows = false;
    /// The cells in a row, the key's included.
    std::size_t width = 0;
    /// One per cell of a row, or empty.
    std::vector<std::string> header;
    int header_line = 0;
    /// The heading in the corner as written, even where it is a number and so labels nothing.
    std::string first_heading;
    /// Empty, or for each cell of a row the headings above `header`.
    std::vector<std::string> groups;
    /// The lines above the headings, and a title under them.
    std::vector<std::string> notes;
    /// The places of the measured columns: those after the key, then the named ones before it.
    std::vector<std::size_t> columns;
    /// The headings of blanks and references, which are not among `columns`.
    std::vector<std::string> references;
    /// The first data rows.
    Sample rows;

    [[nodiscard]] std::string corner() const { return header.empty() ? "" : header[key]; }
};

Outline find_outline(const Records& records, const Dialect& dialect, const TableOptions& options,
                     Source::Use use, const std::string& file);

/// The cells of each row before `end` that is not blank, as a line of text. Only the last are kept.
std::vector<std::string> notes_in(Records records, int end, char delimiter);

/// The column that holds the times, or whatever else runs down the rows. Throws InputError.
std::size_t find_key(const Sample& sample, const TableOptions& options, Source::Use use,
                     const std::string& file);

/// Whether numbers go up by 1 from 0 or 1, as those of rows or scans do.
bool counts_up(const Vector& numbers);

/// Throws InputError if the heading of the column that was taken for time says otherwise, and warns
/// if its numbers do.
void require_time_evidence(const Outline& outline, const TableOptions& options,
                           std::vector<Warning>& warnings);

/// Adds what the rows above `sample[row]` say of the columns: groups, and their units. Returns
/// the first row that it has used.
std::size_t add_groups(const Sample& sample, std::size_t row, Outline& outline);

/// Appends a unit to a heading that lacks it.
void add_unit(std::string& heading, std::string_view unit);

/// Finds the header above `sample[start]`, which may turn out to be the header itself, or the
/// second data row. Fills in `header` and `width`, and returns the first data row's index.
std::size_t find_header(const Sample& sample, std::size_t start, const TableOptions& options,
                        Source::Use use, Outline& outline);

}  // namespace kinest::tables
