#pragma once

#include <string>
#include <vector>

#include "framework/data/spectra_grid.hpp"

namespace kinest {

/// A preprocessed block, from a table whose times are in base units.
SpectraBlock make_spectra(FileTable table, const std::vector<ReferenceSpectrum>& known,
                          double start, TableFiles& files);

/// The study's `spectra` section. Its names must be among `species`, unless there are none.
SpectraSettings make_spectra_settings(const Node& section, const std::vector<std::string>& species,
                                      Faults& faults);

}  // namespace kinest
