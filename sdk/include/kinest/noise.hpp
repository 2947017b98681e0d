#pragma once

#include <cstddef>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "kinest/matrix.hpp"
#include "kinest/plugin.hpp"

// The likelihood of measured values. A noise model has a scale for each cell, which the host gives
// or estimates, and may have a shape: unknowns of its own, which the host estimates too.
namespace kinest {

class Random;

/// Measured cells of one block, column by column and in order of time. Missing and censored cells
/// are not among them. Every vector has one item per cell.
struct Cells {
    /// Cells of one row were taken from the same sample. Below `row_count`.
    std::vector<std::size_t> rows;
    /// Counted alike in all blocks that share a shape. Below `column_count`.
    std::vector<std::size_t> columns;
    Vector times, measured;
    std::size_t row_count = 0, column_count = 0;

    [[nodiscard]] std::size_t size() const { return measured.size(); }
};

/// All that the distribution of some cells depends on.
struct Expectation {
    /// One per cell: the model's value, and the noise's scale, which is positive.
    ConstSpan values, scales;
    ConstSpan shape;
};

/// The same for one cell.
struct CellExpectation {
    double value = 0, scale = 1;
    ConstSpan shape;
};

/// Cells beside the model's values for them.
struct FittedCells {
    const Cells* cells = nullptr;
    ConstSpan values;
};

/// One number of the shape. A step of 1 should be a large one, as it is for a logarithm, and the
/// density must exist a little beyond the bounds.
struct NoiseUnknown {
    double start = 0;
    /// These may depend on the measured values, but not on the model's.
    double lower = 0, upper = 0;
};

struct NoiseTraits {
    static constexpr std::size_t never = std::numeric_limits<std::size_t>::max();

    /// The cells are normal and independent, and the scale is their standard deviation.
    bool least_squares = false;
    /// The scale is a share of the value, and has no unit.
    bool relative = false;
    /// The noise shrinks with the value. A measured 0 would then be infinitely precise, so the host
    /// takes it to lie below the column's smallest value.
    bool shrinks_to_zero = false;
    /// The columns of a block depend on one another. Otherwise Cells hold one column at a time.
    bool couples_columns = false;
    /// Each column needs a scale of its own.
    bool scale_per_column = false;
    /// It describes only area fractions that sum to 1, all of one scale. Cells lack the largest.
    bool closed_fractions = false;
    /// `auto` tries this model where every block has at least so many samples, and at most so many
    /// columns.
    std::size_t auto_samples = 0, auto_columns = never;
};

/// What a noise model makes of a block's measured values, before any fit.
struct NoiseReview {
    /// Why it cannot describe them and what to do instead, in sentences; or "".
    std::string refusal;
    /// Columns that must not count, because they follow from others, and a sentence that says so.
    std::vector<std::size_t> redundant;
    std::string finding;
};

using NamedSizes = std::vector<std::pair<std::string, double>>;

class Noise : public Plugin {
public:
    static constexpr const char* kind = "noise";

    [[nodiscard]] virtual NoiseTraits traits() const { return {}; }

    /// Is given all the columns of one block, and their names.
    [[nodiscard]] virtual NoiseReview review(const Cells& cells,
                                             const std::vector<std::string>& names) const;

    /// The shape that these cells share, with a start taken from their residuals.
    [[nodiscard]] virtual std::vector<NoiseUnknown> unknowns(
        const std::vector<FittedCells>& all) const;
    /// The shape as a person would quote it. `names` are those of the columns.
    [[nodiscard]] virtual NamedSizes sizes(ConstSpan shape,
                                           const std::vector<std::string>& names) const;

    /// -2 log density of the measured values, with all constants; not finite where they cannot
    /// occur. `gradient` is empty, or receives the derivatives by the model's values.
    [[nodiscard]] virtual double deviance(const Cells& cells, const Expectation& at,
                                          Span gradient) const = 0;
    /// The Fisher information on parameters by which the model's values have this Jacobian (cells x
    /// parameters). It does not read the measured values.
    [[nodiscard]] virtual Matrix information(const Cells& cells, const Expectation& at,
                                             const Matrix& jacobian) const = 0;
    /// The residuals, made uncorrelated and of a size near 1.
    [[nodiscard]] virtual Vector standardize(const Cells& cells, const Expectation& at) const = 0;
    /// New measured values.
    [[nodiscard]] virtual Vector draw(const Cells& cells, const Expectation& at,
                                      Random& random) const = 0;

    /// How far one cell typically lies from the model's value.
    [[nodiscard]] virtual double deviation(const CellExpectation& at) const { return at.scale; }
    /// For a censored cell, which counts apart from all others. By default that of a normal
    /// distribution with deviation().
    [[nodiscard]] virtual double log_probability_below(double limit,
                                                       const CellExpectation& at) const;
};

/// Noise whose cells do not depend on one another, and so can be described one at a time. Only such
/// noise takes its scale from a formula.
class IndependentNoise : public Noise {
public:
    struct Score {
        double deviance = 0;
        /// Its derivative by the model's value.
        double slope = 0;
    };

    [[nodiscard]] virtual Score score(double measured, const CellExpectation& at) const = 0;
    /// The Fisher information on the model's value.
    [[nodiscard]] virtual double weight(const CellExpectation& at) const = 0;
    [[nodiscard]] virtual double draw_cell(const CellExpectation& at, Random& random) const = 0;
    /// By default the residual over deviation().
    [[nodiscard]] virtual double standardize_cell(double measured, const CellExpectation& at) const;

    [[nodiscard]] double deviance(const Cells& cells, const Expectation& at,
                                  Span gradient) const override;
    [[nodiscard]] Matrix information(const Cells& cells, const Expectation& at,
                                     const Matrix& jacobian) const final;
    [[nodiscard]] Vector standardize(const Cells& cells, const Expectation& at) const final;
    [[nodiscard]] Vector draw(const Cells& cells, const Expectation& at,
                              Random& random) const final;
};

inline CellExpectation at_cell(const Expectation& at, std::size_t cell) {
    return {at.values[cell], at.scales[cell], at.shape};
}

}  // namespace kinest
