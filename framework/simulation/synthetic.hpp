#pragma once

#include <string>
#include <vector>

#include "framework/data/loader.hpp"
#include "framework/output/result.hpp"
#include "framework/study/study.hpp"

namespace kinest {

/// One file of synthetic data.
struct SyntheticData {
    /// Its name in the result's folder.
    std::string file;
    /// Its `kind` is the type of data. Time comes first, then each column or wavelength.
    Table table;
    /// For spectra, the truth behind them: wavelength, then each species.
    Table pure_spectra;
};

/// The `data` of a `simulation` section, at the study's given parameter values. The same section
/// gives the same numbers. Throws InputError.
std::vector<SyntheticData> synthesize(const Study& study, const Node& simulation);

/// The same data by file name, so that another study can read it without any file.
MemoryTables in_memory(const std::vector<SyntheticData>& data);

}  // namespace kinest
