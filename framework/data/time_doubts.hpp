#pragma once

#include "framework/data/table_files.hpp"

namespace kinest {

/// Warns where a table's times may not mean what they were read as: another column has other
/// times, or a clock is written in a form that spreadsheets and people often get wrong.
void warn_of_doubtful_times(const FileTable& table, TableFiles& files);

}  // namespace kinest
