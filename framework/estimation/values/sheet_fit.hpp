#pragma once

#include <optional>

#include "framework/estimation/term.hpp"
#include "framework/estimation/values/values_sheets.hpp"

namespace kinest {

/// One sheet beside the model: its likelihood as a function of the noise's unknowns. Vectors follow
/// Sheet::places, and parameters follow Sheet::parameters.
class SheetFit {
public:
    SheetFit(const ValuesLayout& layout, const Sheet& sheet);

    /// Takes the model's values from the samples. Why that fails, or nothing.
    std::optional<Fault> update(const TermInput& input);

    [[nodiscard]] const Sheet& sheet() const { return *sheet_; }
    [[nodiscard]] const NoiseGroup& group() const { return *group_; }
    [[nodiscard]] const Vector& expected() const { return expected_; }
    /// The model's values for the cells that are not censored.
    [[nodiscard]] ConstSpan fitted() const {
        return ConstSpan(expected_).first(sheet_->cells.size());
    }
    [[nodiscard]] ConstSpan shape(ConstSpan unknowns) const;
    [[nodiscard]] Vector scales(ConstSpan unknowns) const;
    /// How far each cell typically lies from the model.
    [[nodiscard]] Vector deviations(ConstSpan unknowns) const;

    /// Adds to each pool the squares of its residuals at a scale of 1, and how many they count as.
    void add_squares(ConstSpan unknowns, Span squares, Span counts) const;

    /// -2 log likelihood.
    [[nodiscard]] double deviance(ConstSpan unknowns) const;
    /// Why that is not finite.
    [[nodiscard]] Fault impossible_cell(ConstSpan unknowns) const;

    struct Slopes {
        Vector by_value;
        /// Through the formula of the deviation; empty without one.
        Vector by_parameter;
    };
    /// Of the deviance.
    [[nodiscard]] Slopes slopes(ConstSpan unknowns) const;

    /// Whether the information is a weight for each of the run's outputs and samples, but for that
    /// on the parameters of the deviation's formula.
    [[nodiscard]] bool is_diagonal() const;
    /// Those weights.
    [[nodiscard]] Vector weights(ConstSpan unknowns) const;
    /// That rest, as a curvature of the deviance by all of Study::parameters.
    void add_scale_curvature(Matrix& curvature) const;
    /// Of the model's values.
    [[nodiscard]] Matrix jacobian(const TermInput& input) const;
    [[nodiscard]] Matrix information(ConstSpan unknowns, const Matrix& jacobian) const;

    /// For the cells that are not censored.
    [[nodiscard]] Vector standardized(ConstSpan unknowns) const;
    /// Writes new cells into a copy of the block. Those below their column's limit are censored.
    void redraw(ConstSpan unknowns, Random& random, ValuesBlock& copy) const;

private:
    /// Places in a row that have one pool.
    struct Stretch {
        std::size_t pool = 0, first = 0, end = 0;
        /// How many measurements those count as that are not censored.
        double count = 0;
    };
    struct Tail {
        double slope = 0, weight = 0;
    };

    [[nodiscard]] Expectation exact(const Vector& scales, ConstSpan unknowns) const;
    [[nodiscard]] double cell_deviance(std::size_t place, const CellExpectation& at) const;
    [[nodiscard]] Tail tail(std::size_t place, CellExpectation at) const;
    [[nodiscard]] std::string name_of(std::size_t place) const;
    [[nodiscard]] bool scale_follows_value() const;
    std::optional<Fault> apply_formula(ConstSpan parameters);

    const ValuesLayout* layout_;
    const Sheet* sheet_;
    const NoiseGroup* group_;
    Vector expected_, units_;
    std::vector<Stretch> stretches_;
    /// With a formula: the derivatives of each cell's log scale, by its value and by parameters.
    Vector scale_by_value_;
    Matrix scale_by_parameter_;
    /// The places of the formula's parameters.
    std::vector<std::size_t> scale_parameters_;
};

}  // namespace kinest
