#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "framework/estimation/run.hpp"
#include "framework/estimation/spectra/absorbance.hpp"
#include "kinest/toolkit/parameter_formulas.hpp"

namespace kinest {

class SharedNoise;

/// The components of a block that are no species, and have a free spectrum. Baselines have known
/// spectra and are held small by their variance, so they are part of the noise.
struct Nuisances {
    /// The one whose profile is constant, and the one whose profile is free too.
    std::optional<std::size_t> background, drift;

    /// Writes the profiles that are known into times x components.
    void fill(Matrix& profiles) const;
};

/// One block of spectra as the fit sees it. Its components are the absorbing species, then its
/// nuisances.
struct SpectraSource {
    std::size_t experiment = 0;
    const SpectraBlock* block = nullptr;
    std::vector<std::string> species;
    Nuisances nuisances;
    /// The run's sample for each time, and its output for each species.
    std::vector<std::size_t> samples, outputs;
    std::shared_ptr<const Absorbance> absorbance;
    /// Null where the wavelengths share no noise that the fit is weighted by.
    std::shared_ptr<const SharedNoise> shared;

    /// Where the path length depends on nothing fitted, it has no formula.
    double fixed_path_length = 1;
    std::optional<ParameterFormulas> path_length;
    std::vector<std::size_t> path_parameters;

    /// Where its wavelengths and components stand in its set.
    std::size_t set = 0;
    std::vector<std::size_t> wavelengths, columns;

    [[nodiscard]] std::size_t components() const { return columns.size(); }
    [[nodiscard]] const CellMask& mask() const { return absorbance->mask(); }
    [[nodiscard]] bool drifts() const { return nuisances.drift.has_value(); }
    /// Its block in a copy of the study.
    [[nodiscard]] SpectraBlock& block_in(Study& copy) const {
        return *std::ranges::find(copy.experiments[experiment].spectra, block->index,
                                  &DataBlock::index);
    }
    /// Null where device noise and model noise describe the block.
    [[nodiscard]] const SpectraNoise* learned_noise() const;

    /// Times x components, from a run's samples or sensitivities; zero for the nuisances.
    [[nodiscard]] Matrix sampled(const Matrix& run_samples) const;

    /// This block's part of a matrix that has the shape of its set's spectra.
    [[nodiscard]] Matrix take(const Matrix& whole) const;
    void add_to(Matrix& whole, double factor, const Matrix& part) const;
};

/// Blocks that share pure spectra, on the union of their wavelengths. Data is never interpolated,
/// as that would make its noise dependent.
struct SpectraSet {
    /// Wavelengths measured at the same times of the same blocks, which so share a Gram matrix.
    struct Coverage {
        /// Positions in `sources`.
        std::vector<std::size_t> members;
        /// The member and the mask group of each gap.
        std::vector<std::pair<std::size_t, std::size_t>> gaps;
        /// For each of the set's sources, its weight over the wavelength's `scale`; empty where
        /// all are 1.
        Vector weights;

        [[nodiscard]] double weight(std::size_t member) const {
            return weights.empty() ? 1 : weights[member];
        }
    };

    std::vector<std::size_t> sources;
    /// The first columns; each unwanted contribution has one more.
    std::vector<std::string> species;
    Vector wavelengths;
    /// Columns x wavelengths. They are equal for a known spectrum.
    Matrix lower, upper;
    std::vector<Coverage> coverages;
    std::vector<std::size_t> coverage_of;
    /// The factor on each wavelength's Gram matrix; empty where no block has weights.
    Vector scales;

    [[nodiscard]] std::size_t columns() const { return lower.rows(); }
    [[nodiscard]] double scale(std::size_t wavelength) const {
        return scales.empty() ? 1 : scales[wavelength];
    }
};

struct SpectraLayout {
    /// In the order of experiments, then of blocks.
    std::vector<SpectraSource> sources;
    std::vector<SpectraSet> sets;
};

/// The species of an experiment that absorb.
std::vector<std::string> absorbing_species(const Study& study, const Experiment& experiment);

/// The result points into `study`.
SpectraLayout lay_out_spectra(const Study& study, const std::vector<Run>& runs);

}  // namespace kinest
