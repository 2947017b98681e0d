#pragma once

#include <string>
#include <vector>

#include "framework/data/loader.hpp"

namespace kinest {

/// A data file that was read without a study.
struct BareFile {
    /// The item of `data` by which a study would read it, with no defaults filled in.
    Node entry;
    /// One block.
    Blocks blocks;
    /// "" where nothing names one.
    std::string time_unit;
    std::vector<InputFile> files;
    std::vector<Warning> warnings;
    /// The label of its run, if it has one.
    std::string label;
    /// Columns that hold one condition throughout, each as "heading = value".
    std::vector<std::string> settings;
    /// The lines and headings above the table, the nearest first.
    std::vector<std::string> notes;
};

/// `entry` is an item of `data`; without a `type`, the content decides. Values are matched to
/// `species`; where there are none, every column of numbers is taken. Throws InputError.
BareFile read_bare_file(Node entry, DataSources sources,
                        const std::vector<std::string>& species = {});

/// One of a file's runs.
struct RunEntry {
    /// The entry that reads it.
    Node entry;
    /// Its label, else such as "run2".
    std::string name;
    DataTable::Place place = DataTable::Place::below;
    /// It has a sheet of its own, which need hold no kinetics.
    bool on_sheet = false;
    /// Its only column of numbers has no name but the run's.
    bool unnamed = false;
};

/// One for each run of the file; just `entry` where that has chosen, or there is only one.
std::vector<RunEntry> list_runs(const Node& entry, DataSources sources);

}  // namespace kinest
