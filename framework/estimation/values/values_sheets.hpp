#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "framework/data/values_noise.hpp"
#include "framework/estimation/values/values_layout.hpp"
#include "kinest/noise.hpp"
#include "kinest/toolkit/parameter_formulas.hpp"

// The unknowns of the noise are one list: the logarithm of each pool's scale, then each group's
// shape.
namespace kinest {

/// Where a cell stands.
struct Place {
    /// Index into ValuesLayout::series, row of the block, and the run's sample.
    std::size_t series = 0, row = 0, sample = 0;
    /// The scale of its noise; or where it has a pool, the multiple of the pool's.
    double unit = 1;
    std::optional<std::size_t> pool;
    /// How much of a measurement it counts as: (n - 1)/n among n fractions that sum to 1.
    double count = 1;
};

/// A block's `sd` for one column.
struct DeviationFormula {
    ParameterFormulas formula;
    /// For each of the formula's parameters its place in Sheet::parameters, or none for the value.
    std::vector<std::optional<std::size_t>> arguments;
    Location where;
};

/// Cells whose noise is independent of all others: one column, or all columns of a block.
struct Sheet {
    std::size_t experiment = 0, group = 0;
    const ValuesBlock* block = nullptr;
    Cells cells;
    /// Those of the cells, then those of the censored cells.
    std::vector<Place> places;
    /// One per censored cell.
    Vector limits;
    std::optional<DeviationFormula> formula;
    /// Indices into Study::parameters: the run's, then any that only the formula has.
    std::vector<std::size_t> parameters;
    /// The unknowns of the noise that it depends on; its pools come first.
    std::vector<std::size_t> unknowns;
    /// For each of its pools, squares added to the residuals' so that a scale stays above zero on
    /// data without noise.
    Vector floors;
    /// What the deviance leaves out of -2 log likelihood.
    double constant = 0;
};

/// The sheets that share a noise model and its shape.
struct NoiseGroup {
    const Noise* model = nullptr;
    /// The same model, where it is of that kind.
    const IndependentNoise* independent = nullptr;
    NoiseTraits traits;
    std::vector<std::string> columns;
    std::vector<std::size_t> sheets, pools;
    /// The place and length of its shape among the unknowns, or the shape itself where it is known.
    std::size_t first_shape = 0, shape_size = 0;
    Vector known_shape;
};

struct Sheets {
    std::vector<Sheet> all;
    std::vector<NoiseGroup> groups;
    std::size_t unknown_count = 0;
};

/// Whether the study gives the column's standard deviation, in whichever way.
bool has_given_noise(const ValuesBlock& block, std::size_t column);

Pooling pooling_of(const Study& study, const ValuesBlock& block);

/// Sets the series' pools, and lets those that are too short borrow.
void pool_series(const Study& study, const std::vector<NoiseGroup>& groups, ValuesLayout& layout);

/// Fills in the sheets of series that have their groups and pools, and counts the pools' cells.
void cut_sheets(const Study& study, const std::vector<Run>& runs, ValuesLayout& layout,
                Sheets& sheets);

}  // namespace kinest
