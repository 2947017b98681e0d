#pragma once

#include <cstddef>
#include <vector>

#include "framework/estimation/spectra/spectra_layout.hpp"
#include "framework/estimation/values/values_layout.hpp"
#include "kinest/variance.hpp"

namespace kinest {

/// A study made ready to fit: systems compiled, and data tied to their samples. Immutable, and
/// shared between threads. To fit other data, bounds or priors, change a copy of the study.
class Problem {
public:
    /// Compiled systems are taken from `like` where they serve. Throws InputError.
    explicit Problem(Study study, const Problem* like = nullptr);
    Problem(const Problem&) = delete;
    Problem& operator=(const Problem&) = delete;

    [[nodiscard]] const Study& study() const { return study_; }
    /// One per experiment.
    [[nodiscard]] const std::vector<Run>& runs() const { return runs_; }
    [[nodiscard]] const ValuesLayout& values() const { return values_; }
    [[nodiscard]] const SpectraLayout& spectra() const { return spectra_; }
    [[nodiscard]] bool has_spectra() const { return !spectra_.sources.empty(); }

    /// The parameters that are not fixed, as indices into Study::parameters.
    [[nodiscard]] std::vector<std::size_t> free_parameters() const;
    /// The study's value of every parameter.
    [[nodiscard]] Vector guess() const;
    /// The number of measured cells.
    [[nodiscard]] std::size_t observations() const;
    /// The blocks of spectra, as a variance method sees them.
    [[nodiscard]] std::vector<SpectraView> spectra_views() const;

private:
    Study study_;
    std::vector<Run> runs_;
    ValuesLayout values_;
    SpectraLayout spectra_;
};

}  // namespace kinest
