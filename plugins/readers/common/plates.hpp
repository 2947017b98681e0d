#pragma once

#include <string_view>

#include "kinest/reader.hpp"

namespace kinest::readers {

/// Whether the text begins as the export of a BioTek, Tecan or Molecular Devices plate reader does.
bool is_plate_export(std::string_view bytes);

/// A column for each well. Further wavelengths and plates are in `further`. Throws InputError.
DataTable read_plate(const SourceFile& file);

}  // namespace kinest::readers
