#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "framework/data/blocks.hpp"

namespace kinest {

class Noise;

/// Which columns of unknown variance share one.
enum class Pooling { pooled, per_column, per_block, per_column_of_block };

/// A measured value that the fit does not use. Its cell in the block is NaN.
struct LeftOut {
    enum class Reason { excluded, outlier, undefined };
    std::size_t row = 0, column = 0;
    double value = 0;
    Reason reason = Reason::excluded;
    /// For an outlier, in standard deviations.
    double size = 0;
};

/// How a block of values is weighed.
struct ValuesNoise {
    /// Null for plain least squares. Blocks with the same model share its shape.
    std::shared_ptr<const Noise> model;
    std::string type;
    /// The study's, where there is none.
    std::optional<Pooling> pooling;
    /// Blocks that give the same name share one variance.
    std::string variance_group;

    /// The model and the pooling are still to be chosen; or they were, by this evidence: how much
    /// better than plain least squares each candidate was, in deviance after its penalty.
    bool to_choose = false, chosen = false;
    std::vector<std::pair<std::string, double>> evidence;
    bool leaves_out_outliers = true;

    bool uses_deviations = false;
    /// Empty, or for each column the formula of its standard deviation, or null.
    std::vector<Node> formulas;
    /// The model's shape, where it is known.
    Vector known_shape;

    /// Area fractions that sum to 1, so that a sample holds one value fewer than it has columns.
    bool closed = false;
    /// Columns that are drawn but not fitted, because they follow from the others.
    std::vector<std::size_t> redundant;
    /// Columns that a fit has shown to be too short for a variance of their own.
    std::vector<std::size_t> borrowing;
    /// The relative noise that a short column takes where it can share no other column's variance.
    std::optional<double> lent_noise;
    std::vector<LeftOut> left_out;
};

const ValuesNoise& noise_of(const ValuesBlock& block);

/// Gives the block a copy of its noise, to be changed at once.
ValuesNoise& own_noise(ValuesBlock& block);

/// NaN unless the cell is censored.
double limit_at(const ValuesBlock& block, std::size_t row, std::size_t column);

void leave_out(ValuesBlock& block, const LeftOut& cell);

/// Takes each measured 0 to lie below the smallest size in its column. True if there was one.
bool censor_zeros(ValuesBlock& block);

/// Marks the largest peak of closed area fractions as redundant, so that the others have a density.
/// True if that changed the block.
bool open_fractions(ValuesBlock& block);

/// Whether open_fractions() has done so.
bool are_opened_fractions(const ValuesBlock& block);

}  // namespace kinest
