#pragma once

#include <string>
#include <vector>

#include "framework/output/result.hpp"
#include "framework/study/reader.hpp"

namespace kinest {

/// `kinest import`: a result whose `files` are the data as CSV and, last, `study_name` with the
/// study. Throws InputError, also where that study would be refused.
Result import_file(const std::string& file, const std::string& study_name,
                   const StudyOptions& options);

/// Adds the result's values in the format of the file that `document` was imported from, if it was.
void add_export(Result& result, const StudyDocument& document);

}  // namespace kinest
