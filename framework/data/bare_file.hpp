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
};

/// `entry` is an item of `data`; without a `type`, the content decides. Values are matched to
/// `species`; where there are none, every column of numbers is taken. Throws InputError.
BareFile read_bare_file(Node entry, DataSources sources,
                        const std::vector<std::string>& species = {});

}  // namespace kinest
