#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "framework/estimation/run.hpp"

// What the terms of the objective are given, and what they add to.
namespace kinest {

struct TermInput {
    /// One per Study::parameters.
    ConstSpan parameters;
    /// One of each per experiment.
    const std::vector<Run>& runs;
    const std::vector<Samples>& samples;
    bool rough = false;
};

struct TermTotals {
    double objective = 0;
    /// -2 log likelihood, which `objective` is unless that is least squares.
    double deviance = 0;
    /// The sum of squares of the data over its variance, by which errors of integration are
    /// magnified.
    double signal = 0;
    /// How far inner minimisations may have stopped short.
    double shortfall = 0;
};

/// The objective's derivatives, split as the simultaneous form needs them.
struct Derivatives {
    /// For each experiment, times x outputs: the gradient by the samples, and the Gauss-Newton
    /// curvature of measured values, which is diagonal in the samples.
    std::vector<Matrix> by_sample, sample_curvature;
    /// The gradient with the samples held.
    Vector by_parameter;
    /// The curvature of all else (spectra, area fractions, priors), with the samples following the
    /// parameters.
    Matrix curvature;
};

inline Vector gather(ConstSpan values, const std::vector<std::size_t>& indices) {
    Vector out;
    out.reserve(indices.size());
    for (const std::size_t index : indices) out.push_back(values[index]);
    return out;
}

/// Adds a square `part` to those rows and columns of `whole`.
inline void add_at(Matrix& whole, double factor, const Matrix& part,
                   const std::vector<std::size_t>& at) {
    for (std::size_t j = 0; j < at.size(); ++j) {
        for (std::size_t k = 0; k < at.size(); ++k) whole(at[k], at[j]) += factor * part(k, j);
    }
}

}  // namespace kinest
