#pragma once

#include "framework/estimation/problem.hpp"

// Finds, in a copy of a problem's study, the block that a part of the problem was made from.
namespace kinest {

inline ValuesBlock& block_in(Study& copy, const Series& series) {
    return *std::ranges::find(copy.experiments[series.experiment].values, series.block->index,
                              &DataBlock::index);
}

inline SpectraBlock& block_in(Study& copy, const SpectraSource& source) {
    return *std::ranges::find(copy.experiments[source.experiment].spectra, source.block->index,
                              &DataBlock::index);
}

}  // namespace kinest
