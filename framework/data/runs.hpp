#pragma once

#include <string>
#include <vector>

#include "kinest/reader.hpp"

// The runs of a file: stacked, side by side, or on sheets of their own.
namespace kinest {

struct FileRun {
    DataTable table;
    /// Empty where nothing labels it.
    std::string label;
};

/// Every run of a table and of its further ones, in the file's order.
std::vector<FileRun> split_runs(DataTable table);

/// The run that `key` names by its label or its number. Throws InputError.
std::size_t find_run(const std::vector<FileRun>& runs, const Node& key, const std::string& path);

/// What a block with this `run` reads: that run, or all for "all". Where `run` is null, stacked
/// runs are pooled with a warning, and runs side by side are an InputError.
FileRun choose_run(DataTable table, const Node& run, const std::string& path);

/// Says that runs stand side by side, and how to choose.
InputError unchosen_runs(const std::string& path, const std::vector<std::string>& labels);

}  // namespace kinest
