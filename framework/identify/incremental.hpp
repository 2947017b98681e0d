#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <vector>

#include "framework/estimation/assessment.hpp"
#include "framework/identify/extents.hpp"
#include "framework/identify/scheme.hpp"

namespace kinest::identify {

/// One candidate, fitted to its reaction alone.
struct Incremental {
    std::size_t candidate = 0;
    LawFit fit;
    /// One per constant of the law, or none without a bootstrap.
    std::vector<std::array<double, 2>> intervals;
};

/// The incremental step: each reaction's candidates, fitted to its extents or rates.
class IncrementalStep {
public:
    /// The scheme must outlive this object. The initial charge and the flows are taken at `values`,
    /// one per parameter of the study, or else at its guesses. Throws InputError.
    explicit IncrementalStep(const Scheme& scheme, const Vector& values = {});

    /// False where the settings, the model or the data rule it out.
    [[nodiscard]] bool taken() const { return !rankings_.empty(); }
    [[nodiscard]] const std::optional<Warning>& warning() const { return warning_; }
    /// One per experiment.
    [[nodiscard]] const std::vector<Evidence>& evidence() const { return evidence_; }
    /// For one open reaction, best first.
    [[nodiscard]] const std::vector<Incremental>& ranking(std::size_t reaction) const {
        return rankings_[reaction];
    }

    /// Repeats the step on data redrawn from a fit, for the intervals.
    void bootstrap(const Assessment& fit);

private:
    [[nodiscard]] std::vector<Evidence> evidence_of(const Study& study) const;
    [[nodiscard]] std::vector<Incremental> rank(std::size_t reaction) const;

    const Scheme* scheme_;
    std::vector<std::optional<Decomposition>> decompositions_;
    std::vector<Evidence> evidence_;
    std::vector<std::vector<Incremental>> rankings_;
    std::optional<Warning> warning_;
};

}  // namespace kinest::identify
