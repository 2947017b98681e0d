#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "framework/estimation/objective.hpp"

namespace kinest {

/// A problem with a minimum of its own.
struct Fitted {
    std::shared_ptr<const Problem> problem;
    FitPoint point;
};

using BlockFilter = std::function<bool(const ValuesBlock&)>;

/// What the residuals say of the noise.
struct NoiseChoice {
    /// Its blocks hold the chosen noise and the evidence, and have their outliers left out.
    Fitted fitted;
    /// By how much the chosen noise beats the given one, in deviance after its penalty; 0 where
    /// none does.
    double gain = 0;
    /// -2 log likelihood with all its constants, plus that penalty.
    double score = 0;
    bool has_outliers = false;

    [[nodiscard]] bool changes() const { return gain > 0 || has_outliers; }
};

/// Tries every installed noise model, and every pooling, on the plain blocks that are `open`, and
/// looks for outliers in those that are `screened`. `point` is a minimum of `problem` over `free`.
NoiseChoice choose_noise(const Problem& problem, const FitPoint& point,
                         const std::vector<std::size_t>& free, const BlockFilter& open,
                         const BlockFilter& screened);

/// Writes down the relative noise that short columns borrow in an evaluated objective, for when
/// their lenders take another noise model. `copy` is one of the objective's study.
void note_lent_noise(const Objective& objective, Study& copy);

}  // namespace kinest
