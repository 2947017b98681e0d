#pragma once

#include <string>
#include <vector>

#include "framework/output/result.hpp"
#include "framework/study/study.hpp"

namespace kinest {

/// A table of one block: `axis`, then the columns of `values`. `header` names them all.
Table block_table(const std::string& kind, const std::string& experiment, const DataBlock& block,
                  std::vector<std::string> header, ConstSpan axis, const Matrix& values);

/// The spectra as a fit sees them, in a form that can be read again.
Table processed_table(const std::string& experiment, const SpectraBlock& block);

/// That table for each block that has preprocessing steps.
void add_processed_spectra(Result& result, const Study& study);

}  // namespace kinest
