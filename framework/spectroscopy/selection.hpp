#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "framework/estimation/assessment.hpp"

// Choosing wavelengths by how closely they follow a concentration.
namespace kinest {

/// The thresholds that this section asks for, ascending. Throws InputError.
Vector scan_thresholds(const Node& section);

/// Those of one block of spectra with its fitted concentrations.
struct WavelengthCorrelations {
    std::size_t experiment = 0;
    const SpectraBlock* block = nullptr;
    std::vector<std::string> species;
    /// Wavelengths x species; NaN where either does not vary.
    Matrix by_species;
    /// The largest of each row.
    Vector largest;

    /// The wavelengths at or above the threshold.
    [[nodiscard]] std::vector<std::size_t> kept(double threshold) const;
};

/// One per block, pointing into the assessment's study.
std::vector<WavelengthCorrelations> correlate_wavelengths(const Assessment& assessment);

/// The study with only the kept wavelengths, and without a block that keeps none.
Study with_wavelengths(Study study, const std::vector<WavelengthCorrelations>& blocks,
                       double threshold);

}  // namespace kinest
